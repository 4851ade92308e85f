using CvarGrpc.Engine.Solving;
using CvarGrpc.Server;
using CvarGrpc.Server.Uploads;
using Microsoft.Extensions.DependencyInjection;

namespace CvarGrpc.Benchmarks;

/// <summary>The server's handlers without the network: from a request message, through validation and the certificate, to a response message.</summary>
internal sealed class Service(TestServer server)
{
    private readonly CvarRpcs _rpcs = server.App.Services.GetRequiredService<CvarRpcs>();

    private static Solver NewSolver => new(EngineKind.TailSimplex, Stop.Never);

    public static void AssertAgree(double ours, double theirs)
    {
        if (!(Math.Abs(ours - theirs) <= 1e-9))
        {
            throw new InvalidOperationException($"The objectives differ: ours is {ours} and OR-Tools' is {theirs}.");
        }
    }

    public OptimizeResponse Optimize(OptimizeRequest request) => Checked(_rpcs.Optimize(request, NewSolver), response => response.Outcome);

    public Scenarios Upload(ScenarioMatrix matrix)
    {
        using var upload = new Upload(server.App.Services.GetRequiredService<ScenarioCache>());
        upload.Add(matrix);
        return new Scenarios { Id = upload.Finish().Id };
    }

    public HedgeResponse Hedge(HedgeRequest request) => Checked(_rpcs.Hedge(request, NewSolver), response => response.Hedges[0].Outcome);

    public IEnumerable<StreamFrontierResponse> Frontier(StreamFrontierRequest request) => _rpcs.Trace(request, NewSolver).Select(point => Checked(point, response => response.Outcome));

    private static T Checked<T>(T response, Func<T, Outcome> outcome) => outcome(response) is { Status: SolveStatus.Optimal, Engine: V1.Engine.TailSimplex }
        ? response
        : throw new InvalidOperationException($"The tail simplex did not solve a benchmark: {outcome(response)}");
}
