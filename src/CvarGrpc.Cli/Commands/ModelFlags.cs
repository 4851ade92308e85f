using System.CommandLine;
using CvarGrpc.V1;

namespace CvarGrpc.Cli.Commands;

/// <summary>The flags that describe which portfolios to choose from.</summary>
internal sealed class ModelFlags
{
    private readonly DataFlags _data;
    private readonly Option<PerAsset?> _minWeight = Flags.PerAsset("--min-weight", "The least weight. Default: 0; below 0 allows short sales.");
    private readonly Option<PerAsset?> _maxWeight = Flags.PerAsset("--max-weight", "The largest weight. Default: none.");
    private readonly Option<double?> _budget = Flags.Number("--budget", "What the weights and costs sum to. Default: 1.");
    private readonly Option<double?> _minReturn = Flags.Number("--min-return", "The least expected return.");
    private readonly Option<string[]> _maxCvar = new("--max-cvar") { Description = "The largest CVaR, at its own confidence if one follows @. May be repeated.", HelpName = "X[@CONFIDENCE]" };
    private readonly Option<double?> _maxLoss = Flags.Number("--max-loss", "The largest loss in any scenario.");
    private readonly Option<double?> _maxGross = Flags.Number("--max-gross", "The largest sum of absolute weights.");
    private readonly Option<PerAsset?> _maxShare = Flags.PerAsset("--max-share", "The largest share of the value left after costs.");
    private readonly Option<bool> _positiveMeans = new("--exclude-non-positive-means") { Description = "Leave out assets whose expected return is not positive." };
    private readonly Option<PerAsset?> _expected = Flags.PerAsset("--expected-return", "An expected return. Default: the scenarios' mean.");
    private readonly Option<double?> _cashReturn = Flags.Number("--cash-return", "Add the asset CASH with this return.");
    private readonly Option<PerAsset?> _cost = Flags.PerAsset("--cost", "The cost of a trade as a fraction of its value.");
    private readonly Option<double?> _maxTurnover = Flags.Number("--max-turnover", "The largest sum of changes in weight.");

    public ModelFlags(Command command, Terminal terminal)
    {
        command.AddAll(_minWeight, _maxWeight, _budget, _minReturn, _maxCvar, _maxLoss, _maxGross, _maxShare, _positiveMeans, _expected, _cashReturn, _cost, _maxTurnover);
        (Solve, _data) = (new SolveFlags(command), new DataFlags(command, terminal));
    }

    public SolveFlags Solve { get; }

    public async Task<PortfolioModel> Model(ParseResult parsed, PortfolioModel? given)
    {
        var model = given ?? new PortfolioModel();
        var (constraints, rebalancing) = (model.Constraints ??= new(), model.Rebalancing ??= new());
        parsed.IfGiven(Solve.Confidence, value => model.Confidence = value);
        parsed.IfGiven(_cashReturn, value => model.CashReturn = value);
        parsed.IfGiven(_budget, value => constraints.Budget = value);
        parsed.IfGiven(_minReturn, value => constraints.MinExpectedReturn = value);
        parsed.IfGiven(_maxLoss, value => constraints.MaxLoss = value);
        parsed.IfGiven(_maxGross, value => constraints.MaxGrossExposure = value);
        parsed.IfGiven(_maxTurnover, value => rebalancing.MaxTurnover = value);
        model.ExpectedReturns = parsed.GetValue(_expected) ?? model.ExpectedReturns;
        constraints.MinWeight = parsed.GetValue(_minWeight) ?? constraints.MinWeight;
        constraints.MaxWeight = parsed.GetValue(_maxWeight) ?? constraints.MaxWeight;
        constraints.MaxValueShare = parsed.GetValue(_maxShare) ?? constraints.MaxValueShare;
        constraints.ExcludeNonPositiveMeans |= parsed.GetValue(_positiveMeans);
        constraints.CvarLimits.AddRange((parsed.GetValue(_maxCvar) ?? []).Select(ReadLimit));
        rebalancing.CostRate = parsed.GetValue(_cost) ?? rebalancing.CostRate;
        var (weights, quantities) = await _data.Holdings(parsed);
        if ((weights ?? quantities) is not null)
        {
            rebalancing.ClearHoldings();
            rebalancing.MergeFrom(weights is null ? new Rebalancing { Quantities = quantities } : new Rebalancing { Weights = weights });
        }

        model.Scenarios = await _data.Scenarios(parsed, model.Scenarios);
        return model;
    }

    private static CvarLimit ReadLimit(string text) => Array.ConvertAll(text.Split('@'), Flags.TryParse) switch
    {
        [{ } limit] => new CvarLimit { MaxCvar = limit },
        [{ } limit, { } confidence] => new CvarLimit { MaxCvar = limit, Confidence = confidence },
        _ => throw new InputException($"--max-cvar: \"{text}\" is not a limit. Write it like 0.03 or 0.05@0.99."),
    };
}
