using System.Buffers;
using System.Buffers.Binary;
using CvarGrpc.Server.Admission;
using CvarGrpc.Server.Hosting;
using CvarGrpc.Server.Requests;
using Grpc.Core;

namespace CvarGrpc.Server.Wire;

/// <summary>
/// Looks at the five bytes that announce a gRPC message, and leaves them for the library. So a message is held to the size
/// limit and the memory budget before any of it is buffered.
/// </summary>
internal static class Frames
{
    public const int HeaderBytes = 5;

    /// <summary>An upload admits each of its messages itself.</summary>
    public static async Task AdmitFirst(Call call, MethodType type)
    {
        if (type != MethodType.ClientStreaming && GrpcHeaders.IsGrpc(call.Http.Request)
            && !await call.Await(cancellation => AdmitNext(call, cancellation), call.Settings.UploadIdleTime, nameof(ServerSettings.UploadIdleTime)))
        {
            throw new Violations().Fatal("request", "The call has no message. Send one.");
        }
    }

    /// <summary>False if the client has sent its last message.</summary>
    public static async Task<bool> AdmitNext(Call call, CancellationToken cancellation)
    {
        var reader = call.Http.Request.BodyReader;
        var buffer = (await reader.ReadAtLeastAsync(HeaderBytes, cancellation)).Buffer;
        var (arrived, header) = (buffer.Length, buffer.Slice(0, Math.Min(buffer.Length, HeaderBytes)).ToArray());
        reader.AdvanceTo(buffer.Start);
        if (arrived < HeaderBytes)
        {
            return arrived == 0 ? false : throw new Violations().Fatal("request", "The message is cut short. Send it with a gRPC library.");
        }

        var length = BinaryPrimitives.ReadUInt32BigEndian(header.AsSpan(1));
        CheckSize(call, length, $"A message of {length} bytes");
        call.Memory.Hold(MemoryUse.Wire, length);
        return true;
    }

    public static void CheckSize(Call call, long bytes, string what)
    {
        if (bytes > call.Settings.MaxRequestBytes)
        {
            throw Refusals.PastLimit("request", what, call.Settings.MaxRequestBytes, nameof(ServerSettings.MaxRequestBytes), "Send a large matrix in chunks with UploadScenarios");
        }
    }
}
