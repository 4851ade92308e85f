using CvarGrpc.Server.Tests.Checks;
using CvarGrpc.Server.Tests.Properties;
using Google.Protobuf;
using static CvarGrpc.Testing.Requests;

namespace CvarGrpc.Server.Tests;

public sealed class WarmStartTests(TestServer server)
{
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_small_change_takes_few_pivots_from_the_last_answer(bool movesMeans)
    {
        var (model, random) = (Market(60, 1500), new Random(1));
        model.Rebalancing = new() { Weights = RandomMarkets.Each(60, _ => 1.0 / 60), CostRate = 0.001 };
        model.Constraints.CvarLimits.Add(new CvarLimit { MaxCvar = 0.02 });
        model.ExpectedReturns = new PortfolioCheck(model).Means;
        var request = new OptimizeRequest { Model = model, Objective = new() { MaxReturn = new() } };
        var token = (await server.Optimize(request)).WarmStart;
        var changed = movesMeans ? model.ExpectedReturns.Values : model.Rebalancing.Weights.Values;
        for (var i = 0; i < changed.Count; i++)
        {
            changed[i] *= random.Between(0.99, 1.01);
        }

        var cold = await server.Optimize(request);
        request.WarmStart = token;
        var warm = await server.Optimize(request);

        Assert.Equal(cold.Outcome.ObjectiveValue, warm.Outcome.ObjectiveValue, 1e-13);
        Assert.True(3 * warm.Outcome.Iterations < cold.Outcome.Iterations, $"{warm.Outcome.Iterations} pivots against {cold.Outcome.Iterations}.");
    }

    [Fact]
    public async Task A_stale_or_corrupt_token_changes_no_answer()
    {
        var stale = ByteString.Empty;
        for (var seed = 0; seed < 150; seed++)
        {
            var random = new Random(seed);
            var request = RandomRequests.Optimize(random);
            var cold = await server.Optimize(request);
            var otherObjective = await server.Optimize(request.Model, new Objective { MeanCvar = new() { CvarWeight = 0.05 } });
            foreach (var token in new[] { stale, otherObjective.WarmStart }.Concat(Enumerable.Range(0, 6).Select(_ => Damaged(cold.WarmStart, random))))
            {
                request.WarmStart = token;
                var outcome = (await server.Optimize(request)).Outcome;
                Assert.Equal((cold.Outcome.Status, cold.Outcome.Engine), (outcome.Status, outcome.Engine));
                Assert.Equal(cold.Outcome.ObjectiveValue, outcome.ObjectiveValue, 1e-9 * Math.Max(Math.Abs(outcome.ObjectiveValue), Math.Max(1, request.Model.Constraints.Budget)));
            }

            stale = cold.WarmStart;
        }
    }

    private static ByteString Damaged(ByteString token, Random random)
    {
        var bytes = token.ToByteArray();
        for (var changes = random.Next(4); changes > 0 && bytes.Length > 0; changes--)
        {
            bytes[random.Next(bytes.Length)] = random.Pick<byte>(0, 0x7f, 0xff, (byte)random.Next(256));
        }

        return ByteString.CopyFrom(bytes, 0, random.Chance(0.1) ? random.Next(bytes.Length + 1) : bytes.Length);
    }
}
