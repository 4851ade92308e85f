using CvarGrpc.Engine.Numerics;
using CvarGrpc.Engine.Programs;
using CvarGrpc.Engine.Simplex;
using CvarGrpc.Engine.Solving;
using CvarGrpc.Models.Portfolios;

namespace CvarGrpc.Models.Frontiers;

/// <summary>The mean-CVaR frontier. A point is solved only when it is asked for, starting from the last one's vertex.</summary>
internal static class Frontier
{
    public static IEnumerable<FrontierPoint> Trace(PortfolioModel model, Grid grid, Solver solver)
    {
        using var scratch = new Scratch();
        var refusal = PortfolioProblem.Refusal(model, solver);
        var problem = refusal is null ? PortfolioProblem.Compile(model, scratch) : null!;
        var points = grid switch
        {
            Grid.MaxCvars(var levels) => Listed(levels, level =>
                problem.For(Objective.MaxReturn).With(new Row(problem.Compiled.Cvar, double.NegativeInfinity, level.Value), level.Field)),
            Grid.MinReturns(var levels) => Listed(levels, level =>
                problem.With(new Row(problem.Compiled.ExpectedReturn, level.Value, double.PositiveInfinity), level.Field)),
            Grid.CvarWeights(var weights) => Listed(weights, weight => problem.For(new Objective(weight))),
            _ => refusal is null ? EndToEnd(problem, grid, solver) : [new FrontierPoint(1, refusal)],
        };
        foreach (var point in points)
        {
            yield return point;
            problem?.Program.Losses.ExpectManyPositions();
        }

        IEnumerable<FrontierPoint> Listed<T>(T[] entries, Func<T, PortfolioProblem> problemFor) =>
            (refusal is null ? InTurn(entries.Select(problemFor), null, solver) : entries.Select(_ => refusal)).Select(answer => new FrontierPoint(entries.Length, answer));
    }

    private static IEnumerable<PortfolioAnswer> InTurn(IEnumerable<PortfolioProblem> problems, Vertex? start, Solver solver)
    {
        foreach (var problem in problems)
        {
            var solution = problem.Solve(solver, start);
            start = solution.Verdict == Verdict.Optimal ? solution.Vertex : start;
            yield return problem.Answer(solver, solution);
        }
    }

    // Both ends come first: without either there is no frontier, and where they coincide there is one point.
    private static IEnumerable<FrontierPoint> EndToEnd(PortfolioProblem problem, Grid grid, Solver solver)
    {
        var safest = problem.Solve(solver, null);
        var first = problem.Answer(solver, safest);
        if (safest.Verdict != Verdict.Optimal)
        {
            return [new FrontierPoint(1, first)];
        }

        var boldestProblem = problem.For(Objective.MaxReturn);
        var boldest = solver.Solve(boldestProblem.Program);
        if (boldest.Verdict != Verdict.Optimal)
        {
            var outcome = boldestProblem.Answer(solver, boldest).Outcome;
            var explanation = $"The frontier's end of highest return was not found. {outcome.Explanation}"
                + (boldest.Verdict == Verdict.Unbounded ? " Or list the points wanted, as max_cvars or min_returns." : "");
            return [new FrontierPoint(1, new PortfolioAnswer(outcome with { Explanation = explanation, ObjectiveValue = null, ObjectiveBound = null }, null))];
        }

        var (low, high) = (problem.Program.Evaluate(problem.Compiled.ExpectedReturn, safest.X), -boldest.Value);
        if (high - low <= 1e-10 * Math.Max(Math.Abs(high), new Units(boldestProblem.Program).Objective))
        {
            return [new FrontierPoint(1, first)];
        }

        if (grid is Grid.Even(var count))
        {
            var targets = Enumerable.Range(1, count - 1).Select(i => problem.Targeting(double.Lerp(low, high, (double)i / (count - 1))));
            return InTurn(targets, safest.Vertex, solver).Prepend(first).Select(answer => new FrontierPoint(count, answer));
        }

        var corners = new CornerSearch(problem, ((Grid.Corners)grid).Tolerance, solver).After(safest, high);
        return corners.Prepend(first).Select(answer => new FrontierPoint(0, answer));
    }
}
