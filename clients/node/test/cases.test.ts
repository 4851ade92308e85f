// Replays the edge cases, whose answers come from the textbook LP or from direct calculation.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { suite, test } from "node:test";
import { enumToJson, fromJson, type JsonValue } from "@bufbuild/protobuf";
import { status } from "@grpc/grpc-js";
import { InvalidRequestError, NoSolutionError, type OptimizeResult, Scenarios, v1 } from "cvar-grpc";
import { failure, near } from "./checks.js";
import { connect, needsServer, realServer, root } from "./servers.js";

interface Case {
  name: string;
  rpc: string;
  request: JsonValue;
  expect: Record<string, unknown>;
}

const cases = readFileSync(`${root}/tests/CvarGrpc.Server.Tests/Cases/edges.jsonl`, "utf8")
  .trim()
  .split("\n")
  .map((line) => JSON.parse(line) as Case);

function checkKey(result: OptimizeResult, key: string, expected: unknown): void {
  const [outcome, value] = [result.outcome, expected as number];
  switch (key) {
    case "status":
      assert.equal(enumToJson(v1.SolveStatusSchema, result.status), expected);
      assert(result.isOptimal || result.explanation);
      break;
    case "objective_value":
      near([result.objectiveValue, outcome.objectiveBound], [value, value], 1e-8 * Math.max(1, Math.abs(value)));
      break;
    case "weights":
      near([...result.weights.values()], expected as number[], 1e-6);
      break;
    case "cvar":
      near([result.risk.cvar], [value]);
      break;
    case "value_at_risk":
      near([result.risk.valueAtRisk], [value]);
      break;
    case "attainable":
      assert(outcome.conflicts.some(({ attainable = NaN }) => Math.abs(attainable - value) <= 1e-8));
      break;
    case "warns":
      assert.equal(outcome.warnings.length > 0, expected);
      break;
    default:
      assert.fail(`There is no check for ${key}.`);
  }
}

const sum = (values: number[]) => values.reduce((total, value) => total + value, 0);
const dot = (left: number[], right: number[]) => sum(left.map((value, index) => value * (right[index] ?? NaN)));

function checkPortfolio(model: v1.PortfolioModel, matrix: v1.ScenarioMatrix, result: OptimizeResult): void {
  const weights = matrix.assets.map((asset) => result.weights.get(asset) ?? NaN);
  const count = matrix.values.length / weights.length;
  const losses = Array.from({ length: count }, (_, row) => -dot(weights, matrix.values.slice(row * weights.length)));
  const chances = losses.map((_, row) => matrix.probabilities[row] ?? 1 / count);
  const excess = (level: number) =>
    dot(
      chances,
      losses.map((loss) => Math.max(loss - level, 0)),
    );
  const cvar = Math.min(...losses.map((level) => level + excess(level) / (1 - (model.confidence ?? NaN))));
  const mean = model.expectedReturns ? dot(weights, model.expectedReturns.values) : -dot(chances, losses);

  const limits = model.constraints;
  near([result.risk.cvar, result.risk.expectedReturn, sum(weights)], [cvar, mean, limits?.budget ?? 1]);
  assert(Math.min(...weights) >= (limits?.minWeight?.all ?? 0) - 1e-8);
  assert(Math.max(...weights) <= (limits?.maxWeight?.all ?? Infinity) + 1e-8);
  assert(sum(weights.map(Math.abs)) <= (limits?.maxGrossExposure ?? Infinity) + 1e-8);
  assert(mean >= (limits?.minExpectedReturn ?? -Infinity) - 1e-8);
  assert(limits?.cvarLimits.every(({ maxCvar = NaN }) => cvar <= maxCvar + 1e-8));
}

suite("the edge cases", needsServer, () => {
  const server = realServer();
  for (const { name, rpc, request: json, expect } of cases) {
    for (const [route, uploadThresholdBytes] of Object.entries({ inline: Infinity, uploaded: 0 })) {
      test(`${name}, ${route}`, async (t) => {
        assert.equal(rpc, "Optimize");
        const request = fromJson(v1.OptimizeRequestSchema, json);
        const { model } = request;
        assert(model?.scenarios?.source.case === "matrix");
        const [scenarios, matrix] = [new Scenarios(model.scenarios), model.scenarios.source.value];
        delete model.scenarios;
        const solve = () => connect(t, server.address, { uploadThresholdBytes }).optimize(scenarios, request);

        if ("code" in expect) {
          const [error, field] = [await failure(InvalidRequestError, solve), expect.mentions as string];
          assert.deepEqual(expect, { code: status[error.code], mentions: field });
          assert(error.message.includes(field) && error.violations.some((fault) => fault.field.includes(field)));
          return;
        }
        const result = await solve();
        for (const [key, expected] of Object.entries(expect)) {
          checkKey(result, key, expected);
        }
        if (result.isOptimal) {
          checkPortfolio(model, matrix, result);
        } else {
          assert.throws(() => result.weights, NoSolutionError);
        }
      });
    }
  }
});
