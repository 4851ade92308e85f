using CvarGrpc.Engine.Numerics;
using CvarGrpc.Models.Scenarios;
using CvarGrpc.Server.Uploads;
using CvarGrpc.V1;
using Google.Rpc;
using static CvarGrpc.Models.Outcomes.Wording;

namespace CvarGrpc.Server.Requests;

/// <summary>Resolves a <see cref="Scenarios"/> message from any of its sources. What it generates lives as long as <paramref name="scratch"/>.</summary>
internal sealed class MarketReader(Violations violations, ScenarioCache cache, Scratch scratch)
{
    /// <summary>With <paramref name="dividesByPrices"/>, or for weights on anything but returns, the prices must be positive.</summary>
    public Market Read(string path, Scenarios? message, PositionUnit unit, bool dividesByPrices = false)
    {
        var (scenarios, lastPrices) = message?.SourceCase switch
        {
            Scenarios.SourceOneofCase.Matrix => (new MatrixReader(violations, $"{path}.matrix").Read(message.Matrix), null),
            Scenarios.SourceOneofCase.Id => (Find($"{path}.id", message.Id), null),
            Scenarios.SourceOneofCase.History => new MatrixReader(violations, $"{path}.history").Read(message.History, scratch),
            Scenarios.SourceOneofCase.Normal => throw Violations.Refusal(
                Code.Unimplemented, $"{path}.normal", "This server does not sample normal models. Sample it yourself and send the matrix."),
            _ => throw violations.Fatal(path, "There are no scenarios. Set one of matrix, id and history."),
        };

        var (field, assets) = ($"{path}.prices", scenarios.Assets);
        var rule = dividesByPrices || (unit == PositionUnit.Weight && scenarios.Kind != EntryKind.Returns) ? Rule.Price : Rule.Finite;
        var prices = lastPrices is not null
            ? violations.Read(field, message.Prices, assets, CashEntry.None, rule, lastPrices)
            : violations.Read(field, message.Prices, assets, CashEntry.None, rule, scenarios.Kind == EntryKind.Prices ? double.NaN : 1);
        violations.ThrowIfAny();
        return Array.Exists(prices, double.IsNaN)
            ? throw violations.Fatal(field, $"There is no price today for {Names(assets.Names.Where((_, i) => double.IsNaN(prices[i])))}. SCENARIO_KIND_PRICES needs one for every asset.")
            : new Market(scenarios, prices);
    }

    private ScenarioSet Find(string field, string id) => id.Length == 0
        ? throw violations.Fatal(field, "The id is empty. Send the one that UploadScenarios returned.")
        : cache.Find(id) ?? throw Violations.Refusal(Code.NotFound, field, "No scenarios have this id here. Upload them again; the id will be the same.");
}
