using CvarGrpc.Engine.Solving;

namespace CvarGrpc.Benchmarks;

/// <summary>At most 10 holdings out of 100 assets × 5,000 scenarios. The textbook program runs for a fixed time, and ours until it has the same gap.</summary>
internal static class Holdings
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(60);

    public static void Run(Service service, int seeds)
    {
        var runs = Enumerable.Range(1, seeds).Select(seed =>
        {
            var request = Workloads.Plain(100, 5000, seed).With(model => model.Constraints.MaxAssets = 10);
            (double Value, double Bound)? textbook = null;
            var time = Timing.Once(() => textbook = Baselines.Holdings(request, Patience));
            var (value, bound) = textbook ?? throw new InvalidOperationException("The textbook program found no portfolio.");
            var gap = Math.Min(1, (value - bound) / value);
            double Ours(EngineKind engine, double within)
            {
                Outcome outcome = null!;
                var taken = Timing.Once(() => outcome = service.Search(request, engine, within, Patience));
                Console.Error.WriteLine($"Seed {seed}: {engine} has a gap of {outcome.RelativeGap:P3} at {outcome.ObjectiveValue:F8} after {taken:N0} ms; the textbook {gap:P3} at {value:F8}.");
                return outcome.ObjectiveBound <= value + 1e-8 && bound <= outcome.ObjectiveValue + 1e-8
                    ? taken
                    : throw new InvalidOperationException($"The bounds contradict each other: ours is {outcome} and the textbook's is {textbook}.");
            }

            return (Textbook: time, Gap: gap, Tree: Ours(EngineKind.TailSimplex, gap), Exact: Ours(EngineKind.TailSimplex, 0), Scip: Ours(EngineKind.OrTools, gap));
        }).ToList();
        var against = $"textbook integer program to a gap of {runs.Select(run => run.Gap).Quantile(0.5):P1}";
        Report.Faster("10 holdings of 100 × 5,000, to the same gap", runs.ConvertAll(run => (run.Tree, run.Textbook)), against, 10);
        Report.Faster("The same with `ENGINE_OR_TOOLS`", runs.ConvertAll(run => (run.Scip, run.Textbook)), against, 10);
        Report.Faster("To the exact optimum", runs.ConvertAll(run => (run.Exact, run.Textbook)), against, null);
    }
}
