using CvarGrpc.Engine.Numerics;
using CvarGrpc.Engine.Programs;
using CvarGrpc.Models.Outcomes;
using CvarGrpc.Models.Risk;

namespace CvarGrpc.Models.Portfolios;

/// <summary>An outcome, with its portfolio if a feasible one is known.</summary>
internal sealed record PortfolioAnswer(Outcome Outcome, Portfolio? Portfolio)
{
    /// <summary>Where a similar solve could start. Only a single optimisation sets it.</summary>
    public WarmStart? WarmStart { get; init; }
}

/// <summary>Weights and all that follows from them. Quantities and trades are empty unless the holdings came in units.</summary>
internal sealed record Portfolio(string[] Assets, double[] Weights, RiskReport Risk, double TransactionCost, double Turnover, double[] Quantities, double[] Trades)
{
    public static Portfolio Of(PortfolioModel model, LossModel losses, TailTerm term, double[] weights)
    {
        var (cost, turnover, risky) = (0.0, 0.0, model.Market.Assets.Count);
        for (var i = 0; i < weights.Length; i++)
        {
            var traded = Math.Abs(weights[i] - model.HeldWeights[i]);
            cost += model.CostRates[i] * traded;
            turnover += model.IsCash(i) ? 0 : traded;
        }

        var cashLoss = 0 - (model.CashReturn * weights[^1] ?? 0);
        var risk = RiskReport.Measure(losses, term, weights[..risky], cost + cashLoss, Vectors.Dot(model.ExpectedReturns, weights) - cost);
        if (model.CashReturn is not null)
        {
            risk = risk with { Contributions = [.. risk.Contributions, cashLoss] };
        }

        if (model.Units is not { } units)
        {
            return new Portfolio(model.Assets, weights, risk, cost, turnover, [], []);
        }

        // An untouched position keeps its quantity to the bit, so that it shows no trade.
        double[] quantities = [.. weights.Select((weight, i) => weight == model.HeldWeights[i] ? units.Quantities[i] : weight * units.Value / units.Prices[i])];
        return new Portfolio(model.Assets, weights, risk, cost, turnover, quantities, [.. quantities.Select((quantity, i) => quantity - units.Quantities[i])]);
    }
}
