using CvarGrpc.V1;
using Grpc.Core;
using Grpc.Net.Client;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Microsoft.Extensions.Options;

namespace CvarGrpc.Server.Hosting;

/// <summary>
/// Sends the server a request of each common shape through its own gRPC port, so that all the code of a call is
/// compiled and its buffers are pooled. Health waits for it; calls do not.
/// </summary>
internal sealed partial class WarmUp(IServiceProvider services, IHostApplicationLifetime lifetime, IOptions<ServerSettings> settings, ILogger<WarmUp> logger)
    : BackgroundService, IHealthCheck
{
    private const int Assets = 64;
    private const int Scenarios = 2100;
    private const int Rounds = 10;

    private volatile bool _isDone = !settings.Value.WarmUp;

    public Task<HealthCheckResult> CheckHealthAsync(HealthCheckContext context, CancellationToken cancellationToken = default) =>
        Task.FromResult(_isDone ? HealthCheckResult.Healthy() : HealthCheckResult.Unhealthy("Warming up."));

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        if (_isDone)
        {
            return;
        }

        var started = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        await using var registration = lifetime.ApplicationStarted.Register(started.SetResult);
        await started.Task.WaitAsync(stoppingToken);
        try
        {
            // A server that listens on every address is reached on loopback.
            var address = new UriBuilder(CvarServer.GrpcAddress(services));
            address.Host = address.Host is "0.0.0.0" or "[::]" ? "localhost" : address.Host;
            using var channel = GrpcChannel.ForAddress(address.Uri, new GrpcChannelOptions { HttpHandler = new SocketsHttpHandler { UseProxy = false }, DisposeHttpClient = true });
            await CallEverything(new CvarService.CvarServiceClient(channel), new CallOptions(deadline: DateTime.UtcNow.AddSeconds(30), cancellationToken: stoppingToken));
        }
        catch (Exception error) when (error is RpcException or UriFormatException or InvalidOperationException or ArgumentException)
        {
            LogCutShort(error.Message);
        }
        finally
        {
            _isDone = true;
        }
    }

    private static async Task CallEverything(CvarService.CvarServiceClient client, CallOptions options)
    {
        var random = new Random(1);
        var matrix = new ScenarioMatrix
        {
            Assets = { Enumerable.Range(0, Assets).Select(i => $"warm-up {i}") },
            Values = { Enumerable.Range(0, Assets * Scenarios).Select(_ => 0.05 * (random.NextDouble() - 0.49)) },
        };
        using var upload = client.UploadScenarios(options);
        await upload.RequestStream.WriteAsync(new UploadScenariosRequest { Chunk = matrix }, options.CancellationToken);
        await upload.RequestStream.CompleteAsync();
        var byId = new Scenarios { Id = (await upload.ResponseAsync).Id };
        var plain = new PortfolioModel { Scenarios = byId, Constraints = new() { MaxWeight = 0.1 } };
        var traded = new PortfolioModel
        {
            Scenarios = new() { Matrix = matrix },
            Constraints = new() { CvarLimits = { new CvarLimit { MaxCvar = 0.005 } }, Linear = { new LinearConstraint { Coefficients = 1, Max = 1 } } },
            Rebalancing = new() { Quantities = 1, CostRate = 0.0001, MaxTurnover = 0.5 },
        };
        for (var round = 0; round < Rounds; round++)
        {
            // Each size fills other pools of buffers.
            var part = new ScenarioMatrix { Assets = { matrix.Assets }, Values = { matrix.Values.Take(Assets * (Scenarios >> (round % 5))) } };
            await client.OptimizeAsync(new() { Model = new() { Scenarios = new() { Matrix = part } } }, options);
            var first = await client.OptimizeAsync(new() { Model = plain }, options);
            await client.OptimizeAsync(new() { Model = plain, Objective = new() { MeanCvar = new() { CvarWeight = 0.9 } }, WarmStart = first.WarmStart }, options);
            await client.OptimizeAsync(new() { Model = traded, Objective = new() { MaxReturn = new() } }, options);
            await client.HedgeAsync(new() { Scenarios = byId, Quantities = 1, Instruments = { new HedgeInstrument { Asset = matrix.Assets[0] } } }, options);
            await client.EvaluateAsync(new() { Scenarios = byId, Weights = 1 }, options);
            using var frontier = client.StreamFrontier(new() { Model = plain, PointCount = 3 }, options);
            await frontier.ResponseStream.ReadAllAsync(options.CancellationToken).CountAsync(options.CancellationToken);
        }
    }

    [LoggerMessage(LogLevel.Warning, "The warm-up was cut short, so the first calls may be slow: {Reason}")]
    private partial void LogCutShort(string reason);
}
