using System.CommandLine;
using CvarGrpc.Cli.Files;
using CvarGrpc.Client;
using Google.Protobuf;

namespace CvarGrpc.Cli.Commands;

/// <summary>What every command does: start from --request, let the flags change it, call the service, and turn failures into exit codes.</summary>
internal abstract class ServiceCommand<TRequest> : Command
    where TRequest : IMessage<TRequest>, new()
{
    private readonly Option<string> _request = new("--request") { Description = "Start from this request, in protobuf JSON. Flags override it.", HelpName = "FILE" };
    private readonly Option<string> _server = Flags.Server();
    private readonly Option<bool> _json = new("--json") { Description = "Print only the response, in protobuf JSON." };
    private readonly Option<double?> _timeout = Flags.Seconds("--timeout", "Give up on the call after this long.");

    protected ServiceCommand(string name, string description, Terminal terminal)
        : base(name, description)
    {
        Terminal = terminal;
        this.AddAll(_request, _server, _json, _timeout);
        SetAction((parsed, cancellation) => ExitCodes.Of(Run(parsed, cancellation), terminal, cancellation));
    }

    protected Terminal Terminal { get; }

    protected abstract Task ApplyFlags(TRequest request, ParseResult parsed);

    protected abstract Task<ExitCode> Call(TRequest request, Invocation invocation);

    private async Task<ExitCode> Run(ParseResult parsed, CancellationToken cancellation)
    {
        var request = await Terminal.Watch("Reading", Task.Run(() => Build(parsed), cancellation));
        await using var connection = await Connection.Open(parsed.GetValue(_server), cancellation);
        var settings = new CallSettings { Timeout = parsed.GetValue(_timeout) is { } seconds ? TimeSpan.FromSeconds(seconds) : null };
        return await Call(request, new Invocation(parsed, connection.Client, settings, parsed.GetValue(_json), cancellation));
    }

    private async Task<TRequest> Build(ParseResult parsed)
    {
        var request = new TRequest();
        if (parsed.GetValue(_request) is { } path)
        {
            try
            {
                request = JsonParser.Default.Parse<TRequest>(DelimitedText.Decode(path, await SheetReader.ReadBytes(path), null, Terminal));
            }
            catch (Exception error) when (error is InvalidJsonException or InvalidProtocolBufferException or InvalidOperationException or FormatException)
            {
                throw new InputException($"{path}: This is not a {request.Descriptor.Name} in protobuf JSON. {error.Message}", error);
            }
        }

        await ApplyFlags(request, parsed);
        return request;
    }
}

/// <summary>One run of a command, with the service ready to call.</summary>
internal sealed record Invocation(ParseResult Parsed, CvarClient Client, CallSettings Settings, bool WantsJson, CancellationToken Cancellation);
