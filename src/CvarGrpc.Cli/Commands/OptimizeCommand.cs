using System.CommandLine;
using CvarGrpc.Cli.Charts;
using CvarGrpc.Cli.Output;
using CvarGrpc.Client;
using CvarGrpc.V1;

namespace CvarGrpc.Cli.Commands;

internal sealed class OptimizeCommand : ServiceCommand<OptimizeRequest>
{
    private const string Help = """
        The best portfolio. With a file alone: the least CVaR at 0.95, long only.

        Examples:
          cvar optimize prices.csv --max-weight 0.2 --plot losses.png
          cvar optimize prices.csv --objective max-return --max-cvar 2%
          cvar optimize prices.csv --holdings book.csv --cost 0.001 --csv trades.csv
        """;

    private readonly Option<Goal?> _objective = Flags.Choice<Goal>("--objective", "What to optimise. Default: min-cvar.");
    private readonly Option<double?> _cvarWeight = Flags.Number("--cvar-weight", "Minimise X * CVaR - (1 - X) * expected return instead.");
    private readonly ModelFlags _model;

    public OptimizeCommand(Terminal terminal)
        : base("optimize", Help, "the loss distribution with VaR and CVaR", terminal)
    {
        this.AddAll(_objective, _cvarWeight);
        _model = new ModelFlags(this, terminal);
    }

    private enum Goal
    {
        MinCvar,
        MaxReturn,
        MinVariance,
    }

    protected override async Task ApplyFlags(OptimizeRequest request, ParseResult parsed)
    {
        request.Objective = (parsed.GetValue(_objective), parsed.GetValue(_cvarWeight)) switch
        {
            (null, null) => request.Objective,
            (null, { } weight) => Objectives.MeanCvar(weight),
            (Goal.MinCvar, null) => Objectives.MinCvar(),
            (Goal.MaxReturn, null) => Objectives.MaxReturn(),
            (Goal.MinVariance, null) => Objectives.MinVariance(),
            _ => throw new InputException("--objective and --cvar-weight both set the objective. Give one of them."),
        };
        request.Options = _model.Solve.Options(parsed, request.Options);
        request.Model = await _model.Model(parsed, request.Model);
    }

    protected override async Task<ExitCode> Call(OptimizeRequest request, Invocation invocation)
    {
        var result = await Terminal.Watch("Solving", invocation.Client.OptimizeAsync(request, invocation.Settings, invocation.Cancellation));
        if (invocation.WantsJson)
        {
            Terminal.Out.WriteLine(new OptimizeResponse { Outcome = result.Outcome, Portfolio = result.HasPositions ? result.Portfolio : null, WarmStart = result.WarmStartToken });
        }
        else
        {
            Reports.Portfolio(Terminal, result, showsTrading: request.Model.Rebalancing.CalculateSize() > 0);
        }

        Reports.Remarks(Terminal, result.Outcome);
        await Save(invocation, _model.Solve.Csv, result.HasPositions, path => CsvFiles.Portfolio(path, result.Portfolio), async () =>
        {
            var losses = await LossDistribution.Of(request.Model, result.Portfolio, invocation.Client, invocation.Settings, invocation.Cancellation);
            return LossChart.Of(inMoney: false, (result.IsOptimal ? "Losses of the optimal portfolio" : "Losses of the portfolio found when time ran out", losses, [result.Risk]));
        });
        return ExitCodes.For(result.Status);
    }
}
