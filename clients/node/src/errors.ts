import { status } from "@grpc/grpc-js";
import { type Outcome, SolveStatus } from "./gen/index.js";

/** One thing wrong with a request. */
export interface FieldViolation {
  /** Its path in the contract's spelling, such as `model.constraints.max_weight.all`. */
  readonly field: string;
  /** What is wrong, and what to send instead. */
  readonly description: string;
}

/** The base of every error here. */
export class CvarError extends Error {
  constructor(
    message: string,
    /** The gRPC status. */
    readonly code: status,
    /** The fields at fault, if any. */
    readonly violations: readonly FieldViolation[] = [],
    options?: ErrorOptions,
  ) {
    super(message, options);
    this.name = new.target.name;
  }
}

/** The request is malformed, as found by the client or the server. Sending it again cannot help. */
export class InvalidRequestError extends CvarError {}

/** The server does not hold the scenarios' id, and the client has no matrix to upload or keeps losing it. */
export class NotFoundError extends CvarError {}

/** A message or an upload is past the server's limit. Sending it again cannot help. */
export class TooLargeError extends CvarError {}

/** The timeout passed before the answer arrived. */
export class DeadlineError extends CvarError {}

/** The server could not be reached, or the connection broke. Every call is safe to repeat. */
export class UnavailableError extends CvarError {}

/** The server refused the credentials, or their absence. */
export class AuthenticationError extends CvarError {}

/** The server has no room for the call now. */
export class BusyError extends CvarError {
  constructor(
    message: string,
    /** The wait that the server asks for. */
    readonly retryAfterMs: number,
    options?: ErrorOptions,
  ) {
    super(message, status.RESOURCE_EXHAUSTED, [], options);
  }
}

/** Positions were read from a result that has none. The call itself succeeded, and `outcome` says why. */
export class NoSolutionError extends CvarError {
  constructor(readonly outcome: Outcome) {
    const name = SolveStatus[outcome.status];
    super(`There are no positions, because the status is ${name}. ${outcome.explanation}`, status.OK);
  }
}

/** A fault found before sending, in the form that the server would give it. */
export function invalid(field: string, description: string): InvalidRequestError {
  return new InvalidRequestError(`${field}: ${description}`, status.INVALID_ARGUMENT, [{ field, description }]);
}
