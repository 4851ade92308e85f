"""Replays the edge cases, whose answers come from the textbook LP or from direct calculation."""

import json
import math

import numpy as np
import pytest
from google.protobuf.json_format import ParseDict
from pytest import approx
from servers import ROOT

from cvar import Client, InvalidRequestError, NoSolutionError, Scenarios, v1

LINES = (ROOT / "tests/CvarGrpc.Server.Tests/Cases/edges.jsonl").read_text().splitlines()
CASES = [json.loads(line) for line in LINES]


def near(value):
    return approx(value, rel=0, abs=1e-8)


def meets(result, key, expected):
    outcome = result.outcome
    match key:
        case "status":
            return v1.SolveStatus.Name(result.status) == expected and (result.is_optimal or result.explanation)
        case "objective_value":
            return [result.objective_value, outcome.objective_bound] == approx([expected] * 2, rel=1e-8, abs=1e-8)
        case "weights":
            return list(result.weights) == approx(expected, rel=0, abs=1e-6)
        case "cvar" | "value_at_risk":
            return getattr(result.risk, key) == near(expected)
        case "attainable":
            return any(c.HasField("attainable") and c.attainable == near(expected) for c in outcome.conflicts)
        case "warns":
            return bool(outcome.warnings) == expected
    pytest.fail(f"There is no check for {key}.")


def check_portfolio(model, result):
    matrix, limits = model["scenarios"]["matrix"], model["constraints"]
    weights = result.weights[matrix["assets"]].to_numpy()
    returns = np.reshape(matrix["values"], (-1, len(weights)))
    chances = np.array(matrix.get("probabilities", [1 / len(returns)] * len(returns)))
    losses = -returns @ weights
    cvar = min(level + chances @ np.maximum(losses - level, 0) / (1 - model["confidence"]) for level in losses)
    mean = np.dot(model.get("expected_returns", {}).get("values", chances @ returns), weights)

    assert (result.risk.cvar, result.risk.expected_return) == near((cvar, mean))
    assert weights.sum() == near(limits.get("budget", 1))
    assert weights.min() >= limits.get("min_weight", {"all": 0})["all"] - 1e-8
    assert weights.max() <= limits.get("max_weight", {"all": math.inf})["all"] + 1e-8
    assert abs(weights).sum() <= limits.get("max_gross_exposure", math.inf) + 1e-8
    assert mean >= limits.get("min_expected_return", -math.inf) - 1e-8
    assert all(cvar <= limit["max_cvar"] + 1e-8 for limit in limits.get("cvar_limits", []))


@pytest.mark.parametrize("threshold", [0, 1 << 20], ids=["uploaded", "inline"])
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_case_has_its_known_answer(address, case, threshold):
    assert case["rpc"] == "Optimize"
    expect, request = case["expect"], ParseDict(case["request"], v1.OptimizeRequest())
    scenarios = Scenarios(request.model.scenarios)
    request.model.ClearField("scenarios")
    fields = {field.name: value for field, value in request.ListFields()}

    with Client(address, upload_threshold_bytes=threshold) as client:
        if "code" in expect:
            with pytest.raises(InvalidRequestError, match=expect["mentions"]) as caught:
                client.optimize(scenarios, **fields)
            assert expect.keys() == {"code", "mentions"} and caught.value.code.name == expect["code"]
            assert any(expect["mentions"] in violation.field for violation in caught.value.violations)
            return
        result = client.optimize(scenarios, **fields)

    for key, expected in expect.items():
        assert meets(result, key, expected), f"{key} should be {expected} in {result.response}"
    if result.is_optimal:
        check_portfolio(case["request"]["model"], result)
    else:
        with pytest.raises(NoSolutionError):
            result.weights
