namespace CvarGrpc.Server.Tests.Checks;

/// <summary>Holds a returned portfolio against its request: every constraint, and every figure recomputed from the weights.</summary>
internal sealed class PortfolioCheck
{
    private const double None = double.PositiveInfinity;

    private readonly PortfolioModel _model;
    private readonly Constraints _constraints;
    private readonly Rebalancing _rebalancing;
    private readonly Outcomes _outcomes;
    private readonly string[] _assets;
    private readonly double[] _prices;
    private readonly double _value;

    public PortfolioCheck(PortfolioModel model)
    {
        (_model, _constraints, _rebalancing, _outcomes) = (model, model.Constraints ?? new(), model.Rebalancing ?? new(), new Outcomes(model.Scenarios));
        _assets = model.HasCashReturn ? [.. _outcomes.Assets, "CASH"] : _outcomes.Assets;
        _prices = [.. _outcomes.Prices, 1];
        var quantities = Each(_rebalancing.Quantities, 0);
        _value = quantities.Select((quantity, i) => quantity * _prices[i]).Sum();
        Held = _rebalancing.Quantities is null ? Each(_rebalancing.Weights, 0) : [.. quantities.Select((quantity, i) => quantity * _prices[i] / _value)];
        Means = [.. _assets.Select((name, i) => Outcomes.Resolve(
            model.ExpectedReturns, name, IsCash(i) ? -1 : i, IsCash(i) ? model.CashReturn : _outcomes.Mean(_outcomes.Returns.Select(row => row[i]))))];
    }

    public double[] Held { get; }

    public double[] Means { get; }

    public double Confidence => _model.HasConfidence ? _model.Confidence : 0.95;

    public double Cost(IReadOnlyList<double> w)
    {
        var (rates, perUnit) = (Each(_rebalancing.CostRate, 0), Each(_rebalancing.CostPerUnit, 0));
        return w.Select((weight, i) => (rates[i] + (perUnit[i] / _prices[i])) * Math.Abs(weight - Held[i])).Sum();
    }

    public double[] Losses(IReadOnlyList<double> w) => Outcomes.Losses(_outcomes.Returns, w, Cost(w) - (_model.HasCashReturn ? _model.CashReturn * w[^1] : 0));

    public double Cvar(IReadOnlyList<double> w, double? confidence = null) => _outcomes.Tail(Losses(w), confidence ?? Confidence).Cvar;

    public double WorstLoss(IReadOnlyList<double> w) => _outcomes.Worst(Losses(w));

    public double ExpectedReturn(IReadOnlyList<double> w) => w.Select((weight, i) => weight * Means[i]).Sum() - Cost(w);

    public void Assert(Objective? objective, Outcome outcome, Portfolio? portfolio)
    {
        Xunit.Assert.Equal(outcome.Status == SolveStatus.Optimal, outcome.Explanation.Length == 0);
        Xunit.Assert.Equal(outcome.Status == SolveStatus.Infeasible, outcome.Conflicts.Count > 0);
        Xunit.Assert.Equal(portfolio is not null, outcome.HasObjectiveValue);
        Xunit.Assert.True(outcome.Status == SolveStatus.LimitReached || portfolio is not null == (outcome.Status == SolveStatus.Optimal));
        if (portfolio is null)
        {
            return;
        }

        var (w, risk) = (portfolio.Weights, portfolio.Risk);
        var size = Math.Max(1, w.Sum(Math.Abs) / 100);
        Xunit.Assert.Equal(_assets, portfolio.Assets);
        Xunit.Assert.Equal(_assets.Length, risk.CvarContributions.Count);
        Xunit.Assert.Equal(Cost(w), portfolio.TransactionCost, 1e-12 * size);
        Xunit.Assert.Equal(Turnover(w), portfolio.Turnover, 1e-10 * size);
        _outcomes.AssertRisk(risk, Losses(w), Confidence, Cost(w), ExpectedReturn(w), 1e-10 * size);
        var value = objective?.MaxReturn is not null ? risk.ExpectedReturn
            : objective?.MeanCvar?.CvarWeight is { } weight ? (weight * risk.Cvar) - ((1 - weight) * risk.ExpectedReturn)
            : objective?.MinVariance is not null ? risk.StandardDeviation * risk.StandardDeviation
            : risk.Cvar;
        var scale = objective?.MinVariance is null ? size : size * size * 1e-2;
        Xunit.Assert.Equal(value, outcome.ObjectiveValue, 1e-10 * scale);
        if (outcome.Status == SolveStatus.Optimal)
        {
            Xunit.Assert.True(outcome.HasObjectiveBound);
            Xunit.Assert.Equal(value, outcome.ObjectiveBound, Math.Max(1e-12 * scale, 1e-8 * Math.Max(1, Math.Abs(value))));
        }

        AssertQuantities(portfolio);
        Xunit.Assert.All(Excesses(w), excess => Xunit.Assert.True(excess.By <= 1e-8 * size, $"{excess.Field} is exceeded by {excess.By}."));
    }

    /// <summary>By how much the weights pass each bound of the request.</summary>
    public IEnumerable<(string Field, double By)> Excesses(IReadOnlyList<double> w)
    {
        var (c, r) = (_constraints, _rebalancing);
        var trades = w.Select((weight, i) => weight - Held[i]).ToArray();
        double InWeight(double quantity, int i) => double.IsInfinity(quantity) ? quantity : quantity * _prices[i] / _value;
        double Most(PerAsset? field, double otherwise, Func<double, int, double> excess, bool inConstraints = false) => Each(field, otherwise, inConstraints).Select(excess).Max();

        yield return ("budget", Math.Abs(w.Sum() + Cost(w) - (c.HasBudget ? c.Budget : 1)));
        yield return ("min_weight", Most(c.MinWeight, 0, (min, i) => min - w[i], true));
        yield return ("max_weight", Most(c.MaxWeight, None, (max, i) => w[i] - max, true));
        yield return ("max_value_share", Most(c.MaxValueShare, None, (share, i) => share == None ? 0 : w[i] - (share * w.Sum()), true));
        yield return ("min_expected_return", c.HasMinExpectedReturn ? c.MinExpectedReturn - ExpectedReturn(w) : 0);
        yield return ("max_loss", c.HasMaxLoss ? WorstLoss(w) - c.MaxLoss : 0);
        yield return ("max_gross_exposure", c.HasMaxGrossExposure ? w.Where((_, i) => !IsCash(i)).Sum(Math.Abs) - c.MaxGrossExposure : 0);
        yield return ("exclude_non_positive_means", w.Select((weight, i) => c.ExcludeNonPositiveMeans && Means[i] < -1e-15 ? Math.Abs(weight) : 0).Max());
        yield return ("max_turnover", r.HasMaxTurnover ? Turnover(w) - r.MaxTurnover : 0);
        yield return ("max_buy_weight", Most(r.MaxBuyWeight, None, (max, i) => trades[i] - max));
        yield return ("max_sell_weight", Most(r.MaxSellWeight, None, (max, i) => -trades[i] - max));
        yield return ("max_buy_quantity", Most(r.MaxBuyQuantity, None, (max, i) => trades[i] - InWeight(max, i)));
        yield return ("max_sell_quantity", Most(r.MaxSellQuantity, None, (max, i) => -trades[i] - InWeight(max, i)));
        yield return ("min_quantity", Most(r.MinQuantity, -None, (min, i) => InWeight(min, i) - w[i]));
        yield return ("max_quantity", Most(r.MaxQuantity, None, (max, i) => w[i] - InWeight(max, i)));
        foreach (var limit in c.CvarLimits)
        {
            yield return ("cvar_limits", Cvar(w, limit.HasConfidence ? limit.Confidence : null) - limit.MaxCvar);
        }

        foreach (var linear in c.Linear)
        {
            var sum = Each(linear.Coefficients, 0, true).Select((coefficient, i) => coefficient * w[i]).Sum();
            yield return ("linear", Math.Max(linear.HasMin ? linear.Min - sum : 0, linear.HasMax ? sum - linear.Max : 0));
        }
    }

    private void AssertQuantities(Portfolio portfolio)
    {
        Xunit.Assert.Equal(_rebalancing.Quantities is null ? 0 : _assets.Length, portfolio.Quantities.Count);
        Xunit.Assert.Equal(portfolio.Quantities.Count, portfolio.Trades.Count);
        for (var i = 0; i < portfolio.Quantities.Count; i++)
        {
            var tolerance = 1e-12 * Math.Max(1, Math.Abs(portfolio.Weights[i]));
            Xunit.Assert.Equal(portfolio.Weights[i], portfolio.Quantities[i] * _prices[i] / _value, tolerance);
            Xunit.Assert.Equal(portfolio.Weights[i] - Held[i], portfolio.Trades[i] * _prices[i] / _value, tolerance);
        }
    }

    private double Turnover(IReadOnlyList<double> w) => w.Select((weight, i) => IsCash(i) ? 0 : Math.Abs(weight - Held[i])).Sum();

    private bool IsCash(int i) => i == _outcomes.Assets.Length;

    private double[] Each(PerAsset? field, double otherwise, bool inConstraints = false) =>
        [.. _assets.Select((name, i) => Outcomes.Resolve(field, name, IsCash(i) ? -1 : i, otherwise, inConstraints))];
}
