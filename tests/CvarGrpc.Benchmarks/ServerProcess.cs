using System.Diagnostics;
using Grpc.Health.V1;
using Grpc.Net.Client;

namespace CvarGrpc.Benchmarks;

/// <summary>The server as it is deployed: a process of its own, on free loopback ports.</summary>
internal sealed class ServerProcess(Process process, GrpcChannel channel) : IDisposable
{
    public CvarService.CvarServiceClient Stub { get; } = new(channel);

    public Health.HealthClient Health { get; } = new(channel);

    public string Address => $"http://{channel.Target}";

    public Process Process => process;

    public static Process StartDotnet(string assembly, params string[] args) =>
        Process.Start(new ProcessStartInfo("dotnet", [Path.Combine(AppContext.BaseDirectory, assembly), .. args]) { RedirectStandardOutput = true })!;

    /// <summary>Returns once health reports SERVING.</summary>
    public static async Task<ServerProcess> Start()
    {
        const string Listening = "Now listening on: ";
        var process = StartDotnet("CvarGrpc.Server.dll", "--Kestrel:Endpoints:Grpc:Url=http://127.0.0.1:0", "--Kestrel:Endpoints:Http:Url=http://127.0.0.1:0");
        var line = "";
        while (!line.Contains(Listening))
        {
            line = await process.StandardOutput.ReadLineAsync() ?? throw new InvalidOperationException("The server did not start.");
        }

        var server = new ServerProcess(process, GrpcChannel.ForAddress(line.Split(Listening)[1]));
        while ((await server.Health.CheckAsync(new())).Status != HealthCheckResponse.Types.ServingStatus.Serving)
        {
            await Task.Delay(50);
        }

        return server;
    }

    public void Dispose()
    {
        channel.Dispose();
        process.Kill();
        process.Dispose();
    }
}
