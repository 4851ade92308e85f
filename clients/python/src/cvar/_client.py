"""The service's calls."""

from collections.abc import Generator
from contextlib import closing
from typing import Self

from google.protobuf.message import Message

from cvar import _sender as sender
from cvar import v1
from cvar._call import Call, Cancellation, Response, checked_timeout
from cvar._channel import Tls, Token, authorization, open_channel
from cvar._messages import Fields, fill
from cvar._results import Evaluation, FrontierPoint, HedgeResult, Linearization, OptimizeResult
from cvar._scenarios import Scenarios


class Client:
    """One connection to the service. It is safe to share between threads, so create it once.

    A call's further keywords are the fields of its request in the contract, each as a message or as plain values.
    `timeout` is in seconds and covers any upload. A failed call raises a `CvarError`. A problem without a solution
    is not a failure: its result says why.
    """

    def __init__(
        self,
        address: str = "http://127.0.0.1:50051",
        *,
        tls: Tls | None = None,
        token: Token | None = None,
        timeout: float = 60,
        stream_timeout: float = 600,
        max_attempts: int = 4,
        upload_threshold_bytes: int = 256 * 1024,
    ) -> None:
        """Connects on the first call. `token` is a bearer token, or a function that gives the current one."""
        if not callable(token):
            authorization(token)
        self._address, self._token, self._threshold = address, token, upload_threshold_bytes
        self._timeout, self._stream_timeout = checked_timeout(timeout), checked_timeout(stream_timeout)
        self._channel = open_channel(address, tls, token is not None, max_attempts)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Closes the connection, and cancels any call still running."""
        self._channel.close()

    def optimize(
        self,
        scenarios: Scenarios,
        model: v1.PortfolioModel | Fields | None = None,
        objective: v1.Objective | Fields | None = None,
        *,
        timeout: float | None = None,
        cancel: Cancellation | None = None,
        **fields: object,
    ) -> OptimizeResult:
        """The best portfolio for one objective. By default: the least CVaR at 0.95, long only and fully invested."""
        request = fill(v1.OptimizeRequest(), dict(model=model, objective=objective, **fields))
        call = self._call(timeout, cancel)
        return OptimizeResult(self._unary(call, "Optimize", request, v1.OptimizeResponse, scenarios))

    def stream_frontier(
        self,
        scenarios: Scenarios,
        model: v1.PortfolioModel | Fields | None = None,
        *,
        timeout: float | None = None,
        cancel: Cancellation | None = None,
        **fields: object,
    ) -> Generator[FrontierPoint, None, None]:
        """Yields each efficient portfolio as it is solved. Closing or dropping the generator stops the server."""
        request = fill(v1.StreamFrontierRequest(), dict(model=model, **fields))
        call = self._call(self._stream_timeout if timeout is None else timeout, cancel)

        # A lost upload shows on the first read, so only that much is repeated.
        def start() -> tuple[v1.StreamFrontierResponse | None, Generator[v1.StreamFrontierResponse, None, None]]:
            responses = call.stream("StreamFrontier", request, v1.StreamFrontierResponse)
            return next(responses, None), responses

        first, rest = sender.send(call, scenarios, request.model.scenarios, self._threshold, start)
        with closing(rest):
            if first is not None:
                yield FrontierPoint(first)
            yield from map(FrontierPoint, rest)

    def hedge(
        self,
        scenarios: Scenarios,
        *,
        timeout: float | None = None,
        cancel: Cancellation | None = None,
        **fields: object,
    ) -> HedgeResult:
        """The trades in `instruments` that most reduce the CVaR of the book `quantities`."""
        request = fill(v1.HedgeRequest(), fields)
        return HedgeResult(self._unary(self._call(timeout, cancel), "Hedge", request, v1.HedgeResponse, scenarios))

    def evaluate(
        self,
        scenarios: Scenarios,
        *,
        timeout: float | None = None,
        cancel: Cancellation | None = None,
        **fields: object,
    ) -> Evaluation:
        """The risk of `weights` or `quantities`, at each of `confidences`."""
        request = fill(v1.EvaluateRequest(), fields)
        return Evaluation(self._unary(self._call(timeout, cancel), "Evaluate", request, v1.EvaluateResponse, scenarios))

    def linearize_cvar_limit(
        self,
        scenarios: Scenarios,
        *,
        timeout: float | None = None,
        cancel: Cancellation | None = None,
        **fields: object,
    ) -> Linearization:
        """The limit `max_cvar` as linear inequalities in the weights."""
        request = fill(v1.LinearizeCvarLimitRequest(), fields)
        call = self._call(timeout, cancel)
        return Linearization(self._unary(call, "LinearizeCvarLimit", request, v1.LinearizeCvarLimitResponse, scenarios))

    def plan_dynamic(
        self, *, timeout: float | None = None, cancel: Cancellation | None = None, **fields: object
    ) -> v1.PlanDynamicResponse:
        """The optimal continuous-time strategy. Test the response's `status` before reading its figures."""
        request = fill(v1.PlanDynamicRequest(), fields)
        return self._call(timeout, cancel).unary("PlanDynamic", request, v1.PlanDynamicResponse)

    def stream_dynamic_frontier(
        self,
        plan: v1.PlanDynamicRequest | Fields,
        *,
        timeout: float | None = None,
        cancel: Cancellation | None = None,
        **fields: object,
    ) -> Generator[v1.StreamDynamicFrontierResponse, None, None]:
        """Yields the optimal continuous-time strategy for each of several targets."""
        request = fill(v1.StreamDynamicFrontierRequest(), dict(plan=plan, **fields))
        call = self._call(self._stream_timeout if timeout is None else timeout, cancel)
        yield from call.stream("StreamDynamicFrontier", request, v1.StreamDynamicFrontierResponse)

    def upload_scenarios(
        self, scenarios: Scenarios, *, timeout: float | None = None, cancel: Cancellation | None = None
    ) -> str:
        """Uploads a matrix now, whatever its size, and returns its id."""
        return sender.upload(self._call(timeout, cancel), scenarios)

    def _call(self, timeout: float | None, cancel: Cancellation | None) -> Call:
        return Call(self._channel, self._address, self._token, self._timeout if timeout is None else timeout, cancel)

    def _unary(
        self, call: Call, method: str, request: Message, response: type[Response], scenarios: Scenarios
    ) -> Response:
        place = getattr(getattr(request, "model", request), "scenarios")
        return sender.send(call, scenarios, place, self._threshold, lambda: call.unary(method, request, response))
