using CvarGrpc.Client;
using CvarGrpc.Server.Hosting;
using Microsoft.AspNetCore.Builder;

namespace CvarGrpc.Cli;

/// <summary>A client for a running server, or for one hosted in this process on a free loopback port.</summary>
internal sealed class Connection(CvarClient client, WebApplication? server) : IAsyncDisposable
{
    public CvarClient Client => client;

    public static Connection To(CvarClientOptions options, WebApplication? server = null)
    {
        // A person can press Ctrl-C, so there is no deadline unless one is asked for.
        options.Timeout = options.StreamTimeout = Timeout.InfiniteTimeSpan;
        return new Connection(new CvarClient(options), server);
    }

    public static async Task<Connection> ToOwnServer(CancellationToken cancellation)
    {
        var server = CvarServer.CreatePrivate();
        await server.StartAsync(cancellation);
        return To(new CvarClientOptions { Address = CvarServer.GrpcAddress(server) }, server);
    }

    public async ValueTask DisposeAsync()
    {
        client.Dispose();
        await (server?.DisposeAsync() ?? default);
    }
}
