using Google.Rpc;
using Grpc.Core;

namespace CvarGrpc.Client;

/// <summary>A call failed. The kinds that a caller can act on have their own types.</summary>
public class CvarException : Exception
{
    internal CvarException(StatusCode statusCode, string message, Exception? cause)
        : base(message, cause) => StatusCode = statusCode;

    /// <summary>The gRPC status of the call.</summary>
    public StatusCode StatusCode { get; }

    internal static Exception From(RpcException error, string target, CancellationToken cancellation) => error.StatusCode switch
    {
        StatusCode.Cancelled when cancellation.IsCancellationRequested => new OperationCanceledException("The call was cancelled.", error, cancellation),
        StatusCode.InvalidArgument => new CvarInvalidRequestException(
            [.. error.GetRpcStatus()?.GetDetail<BadRequest>()?.FieldViolations.Select(v => new FieldViolation(v.Field, v.Description)) ?? []], error),
        StatusCode.DeadlineExceeded => new CvarTimeoutException($"The call passed its deadline. Raise its Timeout, or set a TimeLimit. {error.Status.Detail}".TrimEnd(), error),
        StatusCode.Unavailable => new CvarUnavailableException($"The server at {target} cannot be reached. Check the address, and that it is running. {error.Status.Detail}", error),
        _ => new CvarException(error.StatusCode, error.Status.Detail.Length > 0 ? error.Status.Detail : $"The call failed with {error.StatusCode}.", error),
    };
}

/// <summary>One thing wrong with a request.</summary>
/// <param name="Field">Its path in the request, such as <c>model.constraints.max_weight.all</c>. An uploaded matrix is called <c>chunk</c>.</param>
/// <param name="Description">What is wrong, and what to send instead.</param>
public sealed record FieldViolation(string Field, string Description);

/// <summary>The request is malformed. Sending it again cannot help.</summary>
public sealed class CvarInvalidRequestException : CvarException
{
    internal CvarInvalidRequestException(IReadOnlyList<FieldViolation> violations, RpcException cause)
        : base(cause.StatusCode, cause.Status.Detail, cause) => Violations = violations;

    /// <summary>The fields at fault.</summary>
    public IReadOnlyList<FieldViolation> Violations { get; }
}

/// <summary>The deadline passed before the answer arrived.</summary>
public sealed class CvarTimeoutException : CvarException
{
    internal CvarTimeoutException(string message, RpcException cause)
        : base(cause.StatusCode, message, cause)
    {
    }
}

/// <summary>The server could not be reached, or the connection broke. Every call is safe to repeat.</summary>
public sealed class CvarUnavailableException : CvarException
{
    internal CvarUnavailableException(string message, RpcException cause)
        : base(cause.StatusCode, message, cause)
    {
    }
}
