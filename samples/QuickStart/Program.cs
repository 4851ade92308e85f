using CvarGrpc.Client;
using CvarGrpc.V1;

var address = args.FirstOrDefault() ?? "http://127.0.0.1:50051";

using var client = new CvarClient(address);
double[,] returns = { { -0.10, 0.02 }, { 0.04, -0.06 }, { 0.08, 0.01 }, { 0.10, 0.05 } };
var scenarios = ScenarioData.FromReturns(["A", "B"], returns);
var result = await client.OptimizeAsync(scenarios, new() { Confidence = 0.75 });
Console.WriteLine($"A: {result.Weights["A"]:P2}, CVaR: {result.Risk.Cvar:P2}");

var capped = new PortfolioModel { Confidence = 0.75, Constraints = new() { MaxWeight = 0.9 } };
await foreach (var point in client.StreamFrontierAsync(scenarios, capped, FrontierGrid.Points(5)))
{
    Console.WriteLine($"{point.Risk.ExpectedReturn:P2} for a CVaR of {point.Risk.Cvar:P2}");
}

var hedged = await client.HedgeAsync(scenarios.WithPrices(100), new HedgeRequest
{
    Confidence = 0.75,
    Quantities = new Dictionary<string, double> { ["A"] = 400 },
    Instruments = { new HedgeInstrument { Asset = "B", CostPerUnit = 0.05 } },
});
Console.WriteLine($"Trade {hedged.Hedges[0].Trades["B"]:F0} units of B.");

PerAsset holdings = new Dictionary<string, double> { ["A"] = 1 };
PortfolioResult? last = null;
foreach (var limit in new[] { 0.08, 0.01, 0.05 })
{
    var model = new PortfolioModel
    {
        Confidence = 0.75,
        Constraints = new() { CvarLimits = { new CvarLimit { MaxCvar = limit } } },
        Rebalancing = new() { Weights = holdings, CostRate = 0.001 },
    };
    var next = await client.OptimizeAsync(scenarios, model, Objectives.MaxReturn(), new() { WarmStart = last });
    if (!next.IsOptimal)
    {
        Console.WriteLine($"No trade. {next.Explanation}");
        continue;
    }

    (holdings, last) = (next.Weights, next);
    Console.WriteLine($"Hold {next.Weights}.");
}
