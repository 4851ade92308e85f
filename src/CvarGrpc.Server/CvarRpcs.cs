using CvarGrpc.Engine.Solving;
using CvarGrpc.Models.Frontiers;
using CvarGrpc.Models.Hedging;
using CvarGrpc.Models.Portfolios;
using CvarGrpc.Models.Projection;
using CvarGrpc.Server.Dynamic;
using CvarGrpc.Server.Hosting;
using CvarGrpc.Server.Requests;
using CvarGrpc.Server.Responses;
using CvarGrpc.Server.Uploads;
using CvarGrpc.V1;
using Grpc.Core;
using Microsoft.Extensions.Options;

namespace CvarGrpc.Server;

/// <summary>The service's methods. Each reads its request, solves on a solver thread, and writes the result.</summary>
internal sealed class CvarRpcs(SolverThreads threads, ScenarioCache cache, SolveMetrics metrics, IOptions<ServerSettings> settings) : CvarService.CvarServiceBase
{
    public override Task<OptimizeResponse> Optimize(OptimizeRequest request, ServerCallContext context)
    {
        var solver = SolverFor(request.Options, context);
        return threads.Run(() => Optimize(request, solver), context.CancellationToken);
    }

    public override async Task StreamFrontier(StreamFrontierRequest request, IServerStreamWriter<StreamFrontierResponse> responseStream, ServerCallContext context)
    {
        var solver = SolverFor(request.Options, context);
        using var points = Trace(request, solver).GetEnumerator();

        // A point is solved only once the last is written, and a stream that waits for its reader holds no thread.
        while (await threads.Run(points.MoveNext, context.CancellationToken))
        {
            solver.Stop.Pause();
            await responseStream.WriteAsync(points.Current, context.CancellationToken);
            solver.Stop.Resume();
        }
    }

    public override Task<HedgeResponse> Hedge(HedgeRequest request, ServerCallContext context)
    {
        var solver = SolverFor(request.Options, context);
        return threads.Run(() => Hedge(request, solver), context.CancellationToken);
    }

    public override Task<EvaluateResponse> Evaluate(EvaluateRequest request, ServerCallContext context) =>
        threads.Run(() => Evaluate(request, context.CancellationToken), context.CancellationToken);

    public override async Task<UploadScenariosResponse> UploadScenarios(IAsyncStreamReader<UploadScenariosRequest> requestStream, ServerCallContext context)
    {
        using var upload = new Upload(cache);
        while (await NextChunk(requestStream, context.CancellationToken))
        {
            upload.Add(requestStream.Current.Chunk);
        }

        return await threads.Run(upload.Finish, context.CancellationToken);
    }

    public override Task<PlanDynamicResponse> PlanDynamic(PlanDynamicRequest request, ServerCallContext context) =>
        threads.Run(() => DynamicCalls.Plan(request), context.CancellationToken);

    public override async Task StreamDynamicFrontier(
        StreamDynamicFrontierRequest request, IServerStreamWriter<StreamDynamicFrontierResponse> responseStream, ServerCallContext context)
    {
        using var points = DynamicCalls.Frontier(request).GetEnumerator();
        while (await threads.Run(points.MoveNext, context.CancellationToken))
        {
            await responseStream.WriteAsync(points.Current, context.CancellationToken);
        }
    }

    public override Task<LinearizeCvarLimitResponse> LinearizeCvarLimit(LinearizeCvarLimitRequest request, ServerCallContext context) =>
        threads.Run(() => Linearize(request, context.CancellationToken), context.CancellationToken);

    internal OptimizeResponse Optimize(OptimizeRequest request, Solver solver)
    {
        using var reader = Reader(solver.Stop.Cancellation);
        var (model, objective) = reader.Read(request);
        var started = solver.Stop.Elapsed;
        var answer = PortfolioProblem.Optimize(model, objective, WarmStartToken.Read(request.WarmStart), solver);
        return new OptimizeResponse
        {
            Outcome = metrics.Report(answer.Outcome, solver.Stop.Elapsed - started),
            Portfolio = Messages.Of(answer.Portfolio),
            WarmStart = WarmStartToken.Write(answer.WarmStart),
        };
    }

    internal IEnumerable<StreamFrontierResponse> Trace(StreamFrontierRequest request, Solver solver)
    {
        using var reader = Reader(solver.Stop.Cancellation);
        var (model, grid) = reader.Read(request);
        foreach (var (index, ((total, answer), time)) in Timed(Frontier.Trace(model, grid, solver), solver.Stop).Index())
        {
            yield return new StreamFrontierResponse { Index = index, Total = total, Outcome = metrics.Report(answer.Outcome, time), Portfolio = Messages.Of(answer.Portfolio) };
        }
    }

    internal HedgeResponse Hedge(HedgeRequest request, Solver solver)
    {
        using var reader = Reader(solver.Stop.Cancellation);
        var model = reader.Read(request);
        using var hedger = new Hedger(model);
        return new HedgeResponse
        {
            Assets = { model.Market.Assets.Names },
            Hedges = { Timed(hedger.Hedges(solver), solver.Stop).Select(hedge => Messages.Of(hedge.Item, metrics.Report(hedge.Item.Outcome, hedge.Time))) },
            Before = Messages.Of(hedger.Before()),
        };
    }

    internal EvaluateResponse Evaluate(EvaluateRequest request, CancellationToken cancellation)
    {
        using var reader = Reader(cancellation);
        var evaluation = reader.Read(request);
        var (risks, warnings, losses) = evaluation.Run(request.IncludeLosses, cancellation);
        return new EvaluateResponse
        {
            Assets = { evaluation.Market.Assets.Names },
            Risks = { risks.Select(Messages.Of) },
            Warnings = { warnings },
            NormalRisks = { evaluation.NormalRisks().Select(Messages.Of) },
            Losses = { losses },
            Probabilities = { request.IncludeLosses ? evaluation.Market.Matrix.Probabilities ?? [] : [] },
        };
    }

    private static IEnumerable<(T Item, TimeSpan Time)> Timed<T>(IEnumerable<T> items, Stop stop)
    {
        var started = stop.Elapsed;
        foreach (var item in items)
        {
            yield return (item, stop.Elapsed - started);
            started = stop.Elapsed;
        }
    }

    private LinearizeCvarLimitResponse Linearize(LinearizeCvarLimitRequest request, CancellationToken cancellation)
    {
        using var reader = Reader(cancellation);
        var (market, limit, vertices) = reader.Read(request);
        return new LinearizeCvarLimitResponse
        {
            Assets = { market.Assets.Names },
            Inequalities = { Elimination.Rows(market, vertices, cancellation).Select(row => Messages.Of(row.Coefficients, row.Vertex, limit)) },
        };
    }

    private RequestReader Reader(CancellationToken cancellation) => new(cache, settings.Value.MaxGeneratedCells, cancellation);

    private Solver SolverFor(SolveOptions? options, ServerCallContext context) =>
        SolverChoice.For(options, settings.Value.MaxSolveTime, context.Deadline, context.CancellationToken);

    // Client streams escape Kestrel's minimum data rate, so an abandoned upload would otherwise keep its memory.
    private async Task<bool> NextChunk(IAsyncStreamReader<UploadScenariosRequest> chunks, CancellationToken cancellation)
    {
        using var idle = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        idle.CancelAfter(settings.Value.UploadIdleTime);
        try
        {
            return await chunks.MoveNext(idle.Token);
        }
        catch (OperationCanceledException) when (!cancellation.IsCancellationRequested)
        {
            throw new RpcException(new Status(
                StatusCode.DeadlineExceeded, $"No chunk arrived for {settings.Value.UploadIdleTime}. Upload again without pausing, or raise the server's setting Cvar:UploadIdleTime."));
        }
    }
}
