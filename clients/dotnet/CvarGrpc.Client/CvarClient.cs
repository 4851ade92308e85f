using System.Runtime.CompilerServices;
using CvarGrpc.V1;
using Grpc.Core;
using Grpc.Net.Client;

namespace CvarGrpc.Client;

/// <summary>
/// The CVaR service. One client holds one connection and is safe to share between threads, so create it once.
/// A failed call throws a <see cref="CvarException"/>, and a cancelled one <see cref="OperationCanceledException"/>.
/// A problem without a solution is not a failure: its result says why.
/// </summary>
/// <remarks>
/// Each call comes in two forms: with <see cref="ScenarioData"/>, whose upload is reused, and with a whole request
/// of the contract. Neither changes the messages that it is given.
/// </remarks>
public sealed partial class CvarClient : IDisposable
{
    private readonly GrpcChannel _channel;
    private readonly CvarService.CvarServiceClient _stub;
    private readonly ScenarioSender _sender;
    private readonly TimeSpan _timeout;
    private readonly TimeSpan _streamTimeout;

    /// <summary>A client for the server at <paramref name="address"/>, such as "http://127.0.0.1:50051". It connects on the first call.</summary>
    public CvarClient(string address)
        : this(new CvarClientOptions { Address = Uri.TryCreate(address, UriKind.Absolute, out var uri) ? uri : throw BadAddress(address, nameof(address)) })
    {
    }

    /// <summary>A client with these options. It connects on the first call.</summary>
    public CvarClient(CvarClientOptions options)
    {
        ArgumentNullException.ThrowIfNull(options);
        if (options.Address is not { IsAbsoluteUri: true, Scheme: "http" or "https" })
        {
            throw BadAddress(options.Address?.OriginalString, nameof(options));
        }

        (_timeout, _streamTimeout) = (Checked(options.Timeout), Checked(options.StreamTimeout));
        var channelOptions = new GrpcChannelOptions { MaxReceiveMessageSize = null };
        options.ConfigureChannel?.Invoke(channelOptions);
        _channel = GrpcChannel.ForAddress(options.Address, channelOptions);
        _stub = new CvarService.CvarServiceClient(_channel);
        _sender = new ScenarioSender(_stub, options.UploadThresholdBytes);
    }

    /// <summary>Closes the connection, and cancels any call still running.</summary>
    public void Dispose() => _channel.Dispose();

    private static ArgumentException BadAddress(string? address, string parameter) =>
        new($"\"{address}\" is not a server's address. Give one such as http://127.0.0.1:50051.", parameter);

    private static TimeSpan Checked(TimeSpan timeout) => timeout > TimeSpan.Zero || timeout == Timeout.InfiniteTimeSpan
        ? timeout
        : throw new ArgumentOutOfRangeException(nameof(timeout), timeout, "A timeout must be positive, or Timeout.InfiniteTimeSpan for none.");

    private static CallOptions Options(CallSettings? settings, TimeSpan otherwise, CancellationToken cancellation)
    {
        // Timers cannot wait much longer than this, and nobody means them to.
        var timeout = Checked(settings?.Timeout ?? otherwise);
        return new CallOptions(deadline: timeout < TimeSpan.Zero || timeout.TotalDays > 40 ? null : DateTime.UtcNow + timeout, cancellationToken: cancellation);
    }

    private async Task<T> Unary<T>(ScenarioData? data, CallSettings? settings, Func<Scenarios?, CallOptions, AsyncUnaryCall<T>> start, CancellationToken cancellation)
    {
        var options = Options(settings, _timeout, cancellation);
        return await Translated(_sender.Send(data, options, Call), cancellation).ConfigureAwait(false);

        async Task<T> Call(Scenarios? scenarios)
        {
            using var call = start(scenarios, options);
            return await call.ResponseAsync.ConfigureAwait(false);
        }
    }

    // A lost upload shows on the first read, so only that much is repeated.
    private async IAsyncEnumerable<TResult> Stream<T, TResult>(
        ScenarioData? data,
        CallSettings? settings,
        Func<Scenarios?, CallOptions, AsyncServerStreamingCall<T>> start,
        Func<T, TResult> convert,
        [EnumeratorCancellation] CancellationToken cancellation)
    {
        var options = Options(settings, _streamTimeout, cancellation);
        AsyncServerStreamingCall<T>? call = null;
        try
        {
            var hasMore = await Translated(_sender.Send(data, options, Open), cancellation).ConfigureAwait(false);
            while (hasMore)
            {
                yield return convert(call!.ResponseStream.Current);
                hasMore = await Translated(call.ResponseStream.MoveNext(cancellation), cancellation).ConfigureAwait(false);
            }
        }
        finally
        {
            // This cancels the server's work if the reader leaves early.
            call?.Dispose();
        }

        Task<bool> Open(Scenarios? scenarios)
        {
            call?.Dispose();
            call = start(scenarios, options);
            return call.ResponseStream.MoveNext(cancellation);
        }
    }

    private async Task<T> Translated<T>(Task<T> call, CancellationToken cancellation)
    {
        try
        {
            return await call.ConfigureAwait(false);
        }
        catch (RpcException error)
        {
            throw CvarException.From(error, _channel.Target, cancellation);
        }
    }
}
