using CvarGrpc.V1;
using Google.Protobuf.WellKnownTypes;

namespace CvarGrpc.Client;

/// <summary>Choices for one call. What is left unset takes the request's, the client's or the server's default.</summary>
public sealed record CallSettings
{
    /// <summary>This call's deadline, from now. <see cref="System.Threading.Timeout.InfiniteTimeSpan"/> means none.</summary>
    public TimeSpan? Timeout { get; init; }

    /// <summary>The most time to spend solving. When it runs out, the status is <see cref="SolveStatus.LimitReached"/>.</summary>
    public TimeSpan? TimeLimit { get; init; }

    /// <summary>Under rules on holdings, lots or instruments: how far from its bound an answer may be and count as optimal. 0.01 is 1% of its value.</summary>
    public double? RelativeGap { get; init; }

    /// <summary>The solver to use.</summary>
    public V1.Engine Engine { get; init; }

    /// <summary>
    /// An earlier result on the same scenarios, from which an optimisation starts. It makes a similar request faster,
    /// and changes at most which of several equally good answers is returned. Other calls do not use it.
    /// </summary>
    public PortfolioResult? WarmStart { get; init; }

    internal SolveOptions Over(SolveOptions? options)
    {
        options = options?.Clone() ?? new SolveOptions();
        options.Engine = Engine == V1.Engine.Unspecified ? options.Engine : Engine;
        options.TimeLimit = TimeLimit?.ToDuration() ?? options.TimeLimit;
        options.RelativeGap = RelativeGap ?? options.RelativeGap;
        return options;
    }
}
