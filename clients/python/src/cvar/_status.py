"""Turns a failed gRPC call into one of the client's exceptions."""

from typing import Any

import grpc
from google.protobuf.any_pb2 import Any as Detail
from google.protobuf.empty_pb2 import Empty
from google.protobuf.message import DecodeError
from google.protobuf.unknown_fields import UnknownFieldSet

from cvar import _errors as errors

_Code = grpc.StatusCode
_PLAIN: dict[grpc.StatusCode, type[errors.CvarError]] = {
    _Code.INVALID_ARGUMENT: errors.InvalidRequestError,
    _Code.NOT_FOUND: errors.NotFoundError,
    _Code.RESOURCE_EXHAUSTED: errors.TooLargeError,
    _Code.CANCELLED: errors.CancelledError,
    _Code.UNAUTHENTICATED: errors.AuthenticationError,
    _Code.PERMISSION_DENIED: errors.AuthenticationError,
}
_LENGTH_DELIMITED = 2


def translate(error: grpc.RpcError, address: str) -> errors.CvarError:
    code, message = error.code(), error.details() or f"The call failed with {error.code().name}."
    trailers: dict[str, Any] = dict(error.trailing_metadata() or ())
    if code == _Code.DEADLINE_EXCEEDED:
        return deadline_passed()
    if code == _Code.UNAVAILABLE:
        advice = f"The server at {address} cannot be reached. Check the address, and that it is running."
        return errors.UnavailableError(f"{advice} {message}", code)

    # A negative pushback is gRPC's way to say "do not retry".
    pushback = trailers.get("grpc-retry-pushback-ms", "")
    if code == _Code.RESOURCE_EXHAUSTED and pushback.isdecimal():
        busy = errors.BusyError(message, code)
        busy.retry_after = int(pushback) / 1000
        return busy
    return _PLAIN.get(code, errors.CvarError)(message, code, _violations(trailers.get("grpc-status-details-bin", b"")))


def deadline_passed() -> errors.DeadlineError:
    message = "The call passed its deadline. Raise its timeout, or set options.time_limit."
    return errors.DeadlineError(message, _Code.DEADLINE_EXCEEDED)


def _violations(status: bytes) -> list[errors.FieldViolation]:
    # Debian does not package google.rpc for Python, so its fields are read by number: Status.details is 3,
    # BadRequest.field_violations is 1, and a violation's field and description are 1 and 2.
    try:
        return [
            errors.FieldViolation(_text(violation, 1), _text(violation, 2))
            for detail in map(Detail.FromString, _fields(status, 3))
            if detail.type_url.endswith("/google.rpc.BadRequest")
            for violation in _fields(detail.value, 1)
        ]
    except DecodeError:
        # The status and its message still say what went wrong.
        return []


def _fields(encoded: bytes, number: int) -> list[bytes]:
    # The set points into the message, which must outlive it.
    message = Empty.FromString(encoded)
    fields = UnknownFieldSet(message)
    return [field.data for field in fields if field.field_number == number and field.wire_type == _LENGTH_DELIMITED]


def _text(encoded: bytes, number: int) -> str:
    return b"".join(_fields(encoded, number)).decode(errors="replace")
