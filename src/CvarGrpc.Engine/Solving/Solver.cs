using CvarGrpc.Engine.Certification;
using CvarGrpc.Engine.Integers;
using CvarGrpc.Engine.Numerics;
using CvarGrpc.Engine.OrTools;
using CvarGrpc.Engine.Programs;
using CvarGrpc.Engine.Simplex;

namespace CvarGrpc.Engine.Solving;

/// <summary>The way in to the engines. It runs the one asked for, checks its claim, and turns to the other if the check fails.</summary>
internal sealed class Solver(EngineKind engine, Stop stop)
{
    public EngineKind Engine => engine;

    public Stop Stop => stop;

    /// <summary>Asked for so many bytes before OR-Tools takes over from the tail simplex, which needs far fewer.</summary>
    public Func<double, bool> TryReserve { get; init; } = _ => true;

    /// <summary>The share of its value within which an integer search may stop.</summary>
    public double Gap { get; init; }

    private bool IsTraced { get; init; } = true;

    /// <summary>The integer solver starts from the tail simplex's relaxation, whichever engine was asked for.</summary>
    public Solution Solve(TailProgram program, Vertex? start = null) =>
        IntegerSearch.Resolve(this, program, (program.Discrete.IsEmpty ? this : With(EngineKind.TailSimplex, stop, IsTraced)).SolveRelaxed(program, start));

    /// <summary>For the many solves of a search, which would swamp a trace.</summary>
    public Solver ForSearch(EngineKind kind) => With(kind, stop, isTraced: false);

    /// <summary>For work that is worth no more than <paramref name="time"/>.</summary>
    public Solver Within(TimeSpan time) => With(engine, stop.Part(time), IsTraced);

    /// <summary>For one of <paramref name="solvesLeft"/>. An integer search can use any amount of time, so it gets only its share.</summary>
    public Solver Sharing(TailProgram program, int solvesLeft) => program.Discrete.IsEmpty || solvesLeft <= 1 ? this : Within(stop.Remaining / solvesLeft);

    /// <summary>Solves the program without its integer rules.</summary>
    public Solution SolveRelaxed(TailProgram program, Vertex? start)
    {
        var units = new Units(program);
        var first = Run(engine, program, units, start);
        var rows = ((double)program.Losses.Matrix.Scenarios * program.Terms.Length) + program.Rows.Length;
        if (first.Verdict != Verdict.Unproven || (engine == EngineKind.TailSimplex && !TryReserve(TextbookProgram.NativeBytes(program.Variables.Length, rows))))
        {
            return first;
        }

        var second = Run(engine == EngineKind.OrTools ? EngineKind.TailSimplex : EngineKind.OrTools, program, units, null);
        var better = second.Verdict is Verdict.Unproven or Verdict.OutOfTime && second.X is null ? first with { Verdict = second.Verdict } : second;
        return better with { FellBack = true, Iterations = first.Iterations + second.Iterations };
    }

    private Solution Check(TailProgram program, Units units, Claim claim, EngineKind source)
    {
        using var span = IsTraced ? Tracing.Start("certify") : null;
        var solution = new Solution(claim.Verdict == Verdict.OutOfTime ? Verdict.OutOfTime : Verdict.Unproven, source, claim.Iterations) { Vertex = claim.Vertex };
        if (claim.Verdict == Verdict.Infeasible)
        {
            var proof = DualBound.Derive(program, units, claim.Multipliers!, null);
            return Certificate.ProvesInfeasible(proof) ? solution with { Verdict = Verdict.Infeasible, Duals = proof } : solution;
        }

        var x = claim.X is null ? null : program.Tightened(claim.X);
        if (x is null || !Certificate.IsFeasible(program, units, x))
        {
            return solution;
        }

        solution = solution with { X = x, Value = program.Evaluate(program.Objective, x) };
        if (claim.Verdict == Verdict.Unbounded)
        {
            return Certificate.IsRay(program, claim.Ray!) ? solution with { Verdict = Verdict.Unbounded, Ray = claim.Ray } : solution;
        }

        if (claim.Multipliers is null || DualBound.Derive(program, units, claim.Multipliers, x) is not { Value: > double.NegativeInfinity } bound)
        {
            return solution;
        }

        // A point may miss a row by a rounding error, and so beat the bound by one.
        solution = solution with { Bound = Math.Min(bound.Value, solution.Value) };
        return claim.Verdict == Verdict.Optimal && Certificate.ClosesGap(units, solution.Value, bound)
            ? solution with { Verdict = Verdict.Optimal, Duals = bound, IsUnique = claim.IsUnique }
            : solution;
    }

    private Solution Run(EngineKind kind, TailProgram program, Units units, Vertex? start)
    {
        if (stop.IsDue())
        {
            return new Solution(Verdict.OutOfTime, kind, 0);
        }

        if (kind == EngineKind.TailSimplex)
        {
            using var scratch = new Scratch();
            var solution = Check(program, units, Traced(kind, () => TailSimplex.Solve(program, units, start, scratch, stop)), kind);
            return solution.Verdict == Verdict.Unproven && start is not null ? Again(solution, Run(kind, program, units, null)) : solution;
        }

        var last = new Solution(Verdict.Unproven, kind, 0);
        foreach (var settings in GlopEngine.Settings.TakeWhile(_ => last.Verdict == Verdict.Unproven))
        {
            last = Again(last, Check(program, units, Traced(kind, () => new GlopEngine(settings, stop).Solve(program, units)), kind));
        }

        return last;
    }

    private Claim Traced(EngineKind kind, Func<Claim> solve)
    {
        using var span = IsTraced ? Tracing.Start("solve") : null;
        var claim = solve();
        span?.SetTag("cvar.engine", kind.ToString()).SetTag("cvar.verdict", claim.Verdict.ToString()).SetTag("cvar.pivots", claim.Iterations);
        return claim;
    }

    private Solver With(EngineKind kind, Stop until, bool isTraced) => new(kind, until) { TryReserve = TryReserve, Gap = Gap, IsTraced = isTraced };

    private static Solution Again(Solution failed, Solution next) => next with { Iterations = failed.Iterations + next.Iterations };
}
