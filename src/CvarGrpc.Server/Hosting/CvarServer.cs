using CvarGrpc.Server.Responses;
using CvarGrpc.Server.Uploads;
using Grpc.AspNetCore.Server;
using Microsoft.AspNetCore.Hosting.Server;
using Microsoft.AspNetCore.Hosting.Server.Features;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.Configuration.Memory;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Microsoft.Extensions.Options;

namespace CvarGrpc.Server.Hosting;

/// <summary>Builds the service, for its own process or inside another.</summary>
public static class CvarServer
{
    private const int MessageFraming = 5;

    // Below every other source of configuration, so that each can be overridden.
    private static readonly Dictionary<string, string?> Defaults = new()
    {
        ["Kestrel:Endpoints:Grpc:Url"] = "http://127.0.0.1:50051",
        ["Kestrel:Endpoints:Grpc:Protocols"] = "Http2",
        ["Kestrel:Endpoints:Http:Url"] = "http://127.0.0.1:8080",
        ["Kestrel:Endpoints:Http:Protocols"] = "Http1",
        ["Logging:LogLevel:Microsoft.AspNetCore"] = "Warning",
        ["Logging:LogLevel:Grpc"] = "Warning",
        ["Logging:LogLevel:Microsoft.Extensions.Diagnostics.HealthChecks"] = "Critical",
    };

    /// <summary>Creates the server without starting it.</summary>
    /// <param name="args">Settings as command-line arguments, such as <c>--Kestrel:Endpoints:Grpc:Url=http://127.0.0.1:0</c>.</param>
    /// <param name="configure">Runs last, to change services or logging.</param>
    public static WebApplication Create(string[] args, Action<WebApplicationBuilder>? configure = null)
    {
        var builder = WebApplication.CreateBuilder(new WebApplicationOptions { Args = args, ContentRootPath = AppContext.BaseDirectory });
        builder.Configuration.Sources.Insert(0, new MemoryConfigurationSource { InitialData = Defaults });
        AddSettings(builder.Services);
        builder.Services.AddSingleton<SolverThreads>().AddSingleton<ScenarioCache>().AddSingleton<SolveMetrics>().AddSingleton<CvarRpcs>();
        builder.Services.AddGrpc();
        builder.Services.AddGrpcReflection();
        builder.Services.AddGrpcHealthChecks(options => options.Services.Map(V1.CvarService.Descriptor.FullName, _ => true))
            .AddCheck<WarmUp>("warm-up");
        builder.Services.AddSingleton<WarmUp>().AddHostedService(services => services.GetRequiredService<WarmUp>());
        builder.Services.Configure<HealthCheckPublisherOptions>(options => (options.Delay, options.Period) = (TimeSpan.Zero, TimeSpan.FromSeconds(1)));
        builder.Services.AddOpenTelemetry().WithMetrics(metrics => metrics.AddMeter(SolveMetrics.MeterName));
        configure?.Invoke(builder);

        var app = builder.Build();
        app.MapGrpcService<CvarRpcs>();
        app.MapGrpcHealthChecksService();
        app.MapGrpcReflectionService();
        app.MapHealthChecks("/healthz");
        app.MapGet("/", () => "CvarGrpc. Call cvar.v1.CvarService on the gRPC port; health is at /healthz.\n");
        return app;
    }

    /// <summary>Where a started server takes gRPC calls. Use it after asking for port 0.</summary>
    public static Uri GrpcAddress(WebApplication app)
    {
        ArgumentNullException.ThrowIfNull(app);
        return GrpcAddress(app.Services);
    }

    internal static Uri GrpcAddress(IServiceProvider services)
    {
        // Kestrel binds its endpoints in the order of their names.
        var names = services.GetRequiredService<IConfiguration>().GetSection("Kestrel:Endpoints").GetChildren().Select(endpoint => endpoint.Key).ToList();
        var addresses = services.GetRequiredService<IServer>().Features.GetRequiredFeature<IServerAddressesFeature>().Addresses;
        return new Uri(addresses.ElementAt(names.FindIndex(name => name.Equals("Grpc", StringComparison.OrdinalIgnoreCase))));
    }

    private static void AddSettings(IServiceCollection services)
    {
        services.AddOptions<ServerSettings>().BindConfiguration(ServerSettings.Section, binder => binder.ErrorOnUnknownConfiguration = true)
            .Validate(settings => settings.MaxRequestBytes > 0, "Cvar:MaxRequestBytes must be positive.")
            .Validate(settings => settings.MaxGeneratedCells is > 0 and <= 1 << 30, "Cvar:MaxGeneratedCells must be from 1 to 1073741824.")
            .Validate(settings => settings.CacheBytes > 0, "Cvar:CacheBytes must be positive.")
            .Validate(settings => settings.UploadIdleTime is { Ticks: > 0, TotalDays: <= 1 }, "Cvar:UploadIdleTime must be positive and at most a day, such as 00:00:30.")
            .Validate(settings => settings.MaxSolveTime > TimeSpan.Zero, "Cvar:MaxSolveTime must be positive, such as 00:10:00.")
            .Validate(settings => settings.SolverThreads is > 0 and <= 4096, "Cvar:SolverThreads must be from 1 to 4096.")
            .ValidateOnStart();
        services.AddOptions<GrpcServiceOptions>()
            .Configure<IOptions<ServerSettings>>((grpc, settings) => grpc.MaxReceiveMessageSize = settings.Value.MaxRequestBytes);
        services.AddOptions<KestrelServerOptions>().Configure<IOptions<ServerSettings>>((kestrel, settings) =>
        {
            kestrel.Limits.MaxRequestBodySize = (long)settings.Value.MaxRequestBytes + MessageFraming;

            // The default windows would hold back large requests and uploads.
            kestrel.Limits.Http2.InitialConnectionWindowSize = 16 << 20;
            kestrel.Limits.Http2.InitialStreamWindowSize = 4 << 20;

            // A client may read a frontier as slowly as it likes.
            kestrel.Limits.MinResponseDataRate = null;
        });
    }
}
