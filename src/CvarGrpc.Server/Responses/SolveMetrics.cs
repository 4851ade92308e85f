using System.Diagnostics.Metrics;
using CvarGrpc.V1;

namespace CvarGrpc.Server.Responses;

/// <summary>Counts answers as they are solved, and fallbacks from one engine to the other.</summary>
internal sealed partial class SolveMetrics
{
    public const string MeterName = "CvarGrpc";

    private readonly Counter<long> _solves;
    private readonly Counter<long> _fallbacks;
    private readonly ILogger _logger;

    public SolveMetrics(IMeterFactory meters, ILogger<SolveMetrics> logger)
    {
        var meter = meters.Create(MeterName);
        _solves = meter.CreateCounter<long>("cvar.solves", "{answer}", "Portfolios, frontier points and hedges solved.");
        _fallbacks = meter.CreateCounter<long>("cvar.fallbacks", "{answer}", "Answers for which the first engine's claim failed the certificate.");
        _logger = logger;
    }

    /// <summary>Counts an outcome and returns its message.</summary>
    public Outcome Report(Models.Outcomes.Outcome outcome, TimeSpan solveTime)
    {
        var message = Messages.Of(outcome, solveTime);
        _solves.Add(1, new("engine", message.Engine.ToString()), new("status", message.Status.ToString()));
        if (outcome.FellBack)
        {
            _fallbacks.Add(1);
            LogFallback(message.Engine, message.Status);
        }

        return message;
    }

    [LoggerMessage(LogLevel.Warning, "An engine's claim failed the certificate. The answer came from {Engine}, as {Status}.")]
    private partial void LogFallback(V1.Engine engine, SolveStatus status);
}
