"""The exceptions that the client raises."""

from collections.abc import Sequence
from typing import NamedTuple

import grpc

from cvar import v1


class FieldViolation(NamedTuple):
    """One thing wrong with a request: the field's path, and what to send instead."""

    field: str
    description: str


class CvarError(Exception):
    """The base of every error here. `code` is the gRPC status, and `violations` are the fields at fault, if any."""

    def __init__(
        self, message: str, code: grpc.StatusCode = grpc.StatusCode.UNKNOWN, violations: Sequence[FieldViolation] = ()
    ) -> None:
        super().__init__(message)
        self.code = code
        self.violations = tuple(violations)


class InvalidRequestError(CvarError, ValueError):
    """The request is malformed, as found by the client or the server. Sending it again cannot help."""


class NotFoundError(CvarError):
    """The server does not hold the scenarios' id, and the client has no matrix to upload or keeps losing it."""


class BusyError(CvarError):
    """The server has no room for the call now. `retry_after` is the wait that it asks for, in seconds."""

    retry_after: float


class TooLargeError(CvarError):
    """A message or an upload is past the server's limit. Sending it again cannot help."""


class DeadlineError(CvarError):
    """The timeout passed before the answer arrived."""


class CancelledError(CvarError):
    """The call was cancelled, or its client was closed."""


class UnavailableError(CvarError):
    """The server could not be reached, or the connection broke. Every call is safe to repeat."""


class AuthenticationError(CvarError):
    """The server refused the credentials, or their absence."""


class NoSolutionError(CvarError):
    """Positions were read from a result that has none. The call itself succeeded, and `outcome` says why."""

    outcome: v1.Outcome


def invalid(field: str, description: str) -> InvalidRequestError:
    """A fault found before sending, in the form that the server would give it."""
    violations = [FieldViolation(field, description)]
    return InvalidRequestError(f"{field}: {description}", grpc.StatusCode.INVALID_ARGUMENT, violations)
