using CvarGrpc.Server.Hosting;
using Microsoft.Extensions.Options;

try
{
    await using var app = CvarServer.Create(args);
    await app.RunAsync();
    return 0;
}
catch (Exception error) when (error is IOException or OptionsValidationException or InvalidOperationException or FormatException)
{
    // A port in use or a bad setting.
    await Console.Error.WriteLineAsync($"The server could not start: {error.Message}");
    return 1;
}
