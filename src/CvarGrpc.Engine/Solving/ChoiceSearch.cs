using CvarGrpc.Engine.OrTools;
using CvarGrpc.Engine.Programs;

namespace CvarGrpc.Engine.Solving;

/// <summary>
/// Settles a program's <see cref="Either"/> choices where its relaxation breaks one. The integer solver picks the sides,
/// and the program with those sides fixed is solved and certified like any other. A choice over an unbounded range has
/// no integer form, so both of its sides are solved in turn.
/// </summary>
internal sealed class ChoiceSearch(Solver solver)
{
    private const double Nothing = 1e-12;

    private long _iterations;

    public Solution Resolve(TailProgram program, Solution relaxed)
    {
        if (Broken(program, relaxed) is null)
        {
            return relaxed;
        }

        var found = Search(program, relaxed);
        var duals = found.Verdict == Verdict.Infeasible ? null : found.Duals;
        return found with { Engine = EngineKind.OrTools, IsSearched = true, IsUnique = false, Duals = duals, Iterations = relaxed.Iterations + _iterations };
    }

    public static Either? Broken(TailProgram program, Solution solution)
    {
        return solution.X is null ? null : Array.Find(program.Choices, choice => IsUsed(choice.First) && IsUsed(choice.Second));

        bool IsUsed(int[] side) => Array.Exists(side, j => Math.Max(solution.X[j], solution.Ray?[j] ?? 0) > Nothing * program.Variables[j].Size);
    }

    /// <summary>The program with these variables held at zero, or null if a bound forbids that.</summary>
    private static TailProgram? Without(TailProgram program, IEnumerable<int> closed)
    {
        Variable[] variables = [.. program.Variables];
        foreach (var j in closed)
        {
            if (variables[j].Lower > 0)
            {
                return null;
            }

            variables[j] = variables[j] with { Upper = 0 };
        }

        return program with { Variables = variables };
    }

    private static Solution Better(Solution a, Solution b)
    {
        if (a.Verdict == Verdict.Unbounded || b.Verdict == Verdict.Infeasible)
        {
            return a;
        }

        if (b.Verdict == Verdict.Unbounded || a.Verdict == Verdict.Infeasible)
        {
            return b;
        }

        var best = b.X is null || (a.X is not null && a.Value <= b.Value) ? a : b;
        var bound = a.Bound is { } first && b.Bound is { } second ? Math.Min(first, second) : (double?)null;
        return best with { Verdict = a.Verdict == Verdict.Optimal ? b.Verdict : a.Verdict, Bound = bound };
    }

    private Solution Search(TailProgram program, Solution relaxed)
    {
        if (Broken(program, relaxed) is not { } choice)
        {
            return relaxed;
        }

        if (relaxed.Verdict is Verdict.OutOfTime or Verdict.Unproven)
        {
            return relaxed with { X = null };
        }

        var integer = new IntegerProgram(program);
        if (relaxed.Verdict == Verdict.Optimal && integer.Covers(choice))
        {
            var (verdict, closed, bound, iterations) = integer.Solve(solver.Stop);
            _iterations += iterations;
            if (verdict == Verdict.Infeasible)
            {
                return new Solution(verdict, EngineKind.OrTools, 0);
            }

            var sides = closed is null ? null : Relax(Without(program, closed), relaxed);
            var stillBroken = sides is null ? null : Broken(program, sides);
            var best = stillBroken is null && sides?.X is not null ? sides : null;
            bound = Math.Max(bound, relaxed.Bound!.Value);
            if (verdict == Verdict.OutOfTime)
            {
                return (best ?? relaxed with { X = null }) with { Verdict = verdict, Bound = bound, Duals = null };
            }

            var tolerance = 1e-8 * Math.Max(Math.Abs(bound), new Units(program).Objective);
            if (verdict == Verdict.Optimal && best?.Verdict == Verdict.Optimal && Math.Abs(best.Value - bound) <= tolerance)
            {
                return best with { Bound = Math.Min(bound, best.Bound!.Value) };
            }

            choice = stillBroken ?? choice;
        }

        return Better(Branch(program, choice.First, relaxed), Branch(program, choice.Second, relaxed));
    }

    private Solution Branch(TailProgram program, int[] closed, Solution parent)
    {
        var side = Without(program, closed);
        return side is null ? Relax(null, parent) : Search(side, Relax(side, parent));
    }

    private Solution Relax(TailProgram? program, Solution parent)
    {
        var solution = program is null ? new Solution(Verdict.Infeasible, parent.Engine, 0) : solver.SolveRelaxed(program, parent.Vertex);
        _iterations += solution.Iterations;
        return solution;
    }
}
