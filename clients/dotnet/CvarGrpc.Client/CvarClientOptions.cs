using Grpc.Net.Client;

namespace CvarGrpc.Client;

/// <summary>How a <see cref="CvarClient"/> reaches the service. The client reads these once, when it is created.</summary>
public sealed class CvarClientOptions
{
    /// <summary>The server's gRPC endpoint. Default: http://127.0.0.1:50051.</summary>
    public Uri Address { get; set; } = new("http://127.0.0.1:50051");

    /// <summary>
    /// The deadline of a call, any upload included. The server stops solving a little before it and returns what it has.
    /// Default: one minute. <see cref="System.Threading.Timeout.InfiniteTimeSpan"/> means none.
    /// </summary>
    public TimeSpan Timeout { get; set; } = TimeSpan.FromMinutes(1);

    /// <summary>The deadline of a whole stream, the time spent reading it included. Default: ten minutes.</summary>
    public TimeSpan StreamTimeout { get; set; } = TimeSpan.FromMinutes(10);

    /// <summary>A matrix of at least this many bytes is uploaded once and then named by its id; a smaller one travels in each request. Default: 256 KiB.</summary>
    public long UploadThresholdBytes { get; set; } = 256 * 1024;

    /// <summary>Changes the channel's options, such as its credentials or HTTP handler, before it is created.</summary>
    public Action<GrpcChannelOptions>? ConfigureChannel { get; set; }
}
