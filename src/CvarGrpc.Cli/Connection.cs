using CvarGrpc.Client;
using CvarGrpc.Server.Hosting;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace CvarGrpc.Cli;

/// <summary>A client for a running server, or for one hosted in this process on a free loopback port.</summary>
internal sealed class Connection(CvarClient client, WebApplication? server) : IAsyncDisposable
{
    private static readonly string[] OwnServer =
    [
        "--Kestrel:Endpoints:Grpc:Url=http://127.0.0.1:0",
        "--Kestrel:Endpoints:Http:Url=http://127.0.0.1:0",
        "--Cvar:WarmUp=false",
        "--Cvar:MaxRequestBytes=2000000000",
        "--Cvar:MaxSolveTime=30.00:00:00",
    ];

    public CvarClient Client => client;

    public static async Task<Connection> Open(string? address, CancellationToken cancellation)
    {
        if (address is not null)
        {
            return Uri.TryCreate(address.Contains("://") ? address : $"http://{address}", UriKind.Absolute, out var uri) && uri.Scheme is "http" or "https"
                ? new Connection(ClientFor(uri), null)
                : throw new InputException($"--server: \"{address}\" is not a server's address. Give one such as http://127.0.0.1:50051.");
        }

        var server = CvarServer.Create(OwnServer, builder =>
        {
            builder.Logging.ClearProviders();
            builder.Services.AddSingleton<IHostLifetime, NoSignals>();
        });
        await server.StartAsync(cancellation);
        return new Connection(ClientFor(CvarServer.GrpcAddress(server), isOwn: true), server);
    }

    public async ValueTask DisposeAsync()
    {
        client.Dispose();
        await (server?.DisposeAsync() ?? default);
    }

    // A person can press Ctrl-C, so there is no deadline unless one is asked for.
    private static CvarClient ClientFor(Uri address, bool isOwn = false) => new(new CvarClientOptions
    {
        Address = address,
        Timeout = Timeout.InfiniteTimeSpan,
        StreamTimeout = Timeout.InfiniteTimeSpan,
        ConfigureChannel = channel => channel.HttpHandler = new SocketsHttpHandler { ConnectTimeout = TimeSpan.FromSeconds(10), UseProxy = !isOwn },
    });

    /// <summary>Leaves Ctrl-C to the command.</summary>
    private sealed class NoSignals : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
