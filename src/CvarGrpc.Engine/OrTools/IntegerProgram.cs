using CvarGrpc.Engine.Programs;
using CvarGrpc.Engine.Solving;
using Google.OrTools.LinearSolver;
using Solver = Google.OrTools.LinearSolver.Solver;

namespace CvarGrpc.Engine.OrTools;

/// <summary>The textbook LP on SCIP, with a binary variable for each choice whose variables all have an upper bound.</summary>
internal sealed class IntegerProgram(TailProgram program)
{
    private readonly double[] _uppers = ImpliedUppers(program);

    public bool Covers(Either choice) => choice.First.Concat(choice.Second).All(j => double.IsFinite(_uppers[j]));

    /// <summary>Closed lists the variables that the best point found holds at zero; it is null if none was found.</summary>
    public (Verdict Verdict, List<int>? Closed, double Bound, long Iterations) Solve(Stop stop)
    {
        var units = new Units(program);
        using var mip = new TextbookProgram(program, units, "SCIP");
        if (!mip.TryBuild(stop))
        {
            return (Verdict.OutOfTime, null, double.NegativeInfinity, 0);
        }

        var switches = program.Choices.Where(Covers).Select(choice => (Choice: choice, IsFirst: mip.Solver.MakeBoolVar(""))).ToList();
        foreach (var (choice, isFirst) in switches)
        {
            foreach (var j in choice.First.Concat(choice.Second))
            {
                var (most, inFirst) = (_uppers[j] / units.Variables[j], choice.First.Contains(j));
                var link = mip.Solver.MakeConstraint(double.NegativeInfinity, inFirst ? 0 : most);
                link.SetCoefficient(mip.Variables[j], 1);
                link.SetCoefficient(isFirst, inFirst ? -most : most);
            }
        }

        using var parameters = new MPSolverParameters();
        parameters.SetDoubleParam(MPSolverParameters.DoubleParam.RELATIVE_MIP_GAP, 0);
        parameters.SetDoubleParam(MPSolverParameters.DoubleParam.PRIMAL_TOLERANCE, 1e-9);
        parameters.SetDoubleParam(MPSolverParameters.DoubleParam.DUAL_TOLERANCE, 1e-9);
        var status = SolveInSlices(mip, parameters, stop);
        if (status is not (Solver.ResultStatus.OPTIMAL or Solver.ResultStatus.FEASIBLE))
        {
            var verdict = status == Solver.ResultStatus.INFEASIBLE ? Verdict.Infeasible : stop.IsDue() ? Verdict.OutOfTime : Verdict.Unproven;
            return (verdict, null, double.NegativeInfinity, 0);
        }

        return (
            status == Solver.ResultStatus.OPTIMAL ? Verdict.Optimal : Verdict.OutOfTime,
            [.. switches.SelectMany(entry => entry.IsFirst.SolutionValue() > 0.5 ? entry.Choice.Second : entry.Choice.First)],
            (mip.Solver.Objective().BestBound() * units.Objective) + program.Objective.Constant,
            mip.Solver.Iterations());
    }

    // SCIP cannot safely be interrupted from another thread, so it gets ever longer time limits with a check between them.
    private static Solver.ResultStatus SolveInSlices(TextbookProgram mip, MPSolverParameters parameters, Stop stop)
    {
        for (var slice = TimeSpan.FromMilliseconds(200); ; slice *= 2)
        {
            var sliceStop = new Stop(slice, stop.Remaining, stop.Cancellation);
            var status = mip.Solve(parameters, interruptible: false, sliceStop);
            if (status is not (Solver.ResultStatus.FEASIBLE or Solver.ResultStatus.NOT_SOLVED) || stop.IsDue())
            {
                return status;
            }
        }
    }

    // A linear row bounds each of its variables, given the least that the others can add.
    private static double[] ImpliedUppers(TailProgram program)
    {
        var uppers = Array.ConvertAll(program.Variables, variable => variable.Upper);
        var rows = program.Rows.Where(row => row.Form.IsLinear && !row.IsFree)
            .SelectMany(row => new[] { (row.Form, Bound: row.Upper), (Form: -row.Form, Bound: -row.Lower) })
            .ToList();
        foreach (var (form, bound) in rows.Concat(rows))
        {
            var least = form.Variables.Select((j, i) => form.Coefficients[i] * (form.Coefficients[i] > 0 ? program.Variables[j].Lower : uppers[j])).Sum();
            var room = bound - form.Constant - least;
            for (var i = 0; i < form.Variables.Length && double.IsFinite(room); i++)
            {
                var j = form.Variables[i];
                if (form.Coefficients[i] > 0)
                {
                    uppers[j] = Math.Min(uppers[j], program.Variables[j].Lower + (Math.Max(0, room) / form.Coefficients[i] * (1 + 1e-9)));
                }
            }
        }

        return uppers;
    }
}
