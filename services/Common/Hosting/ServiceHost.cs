using Grpc.Core;
using Grpc.Net.Client;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Plumewatch.V1;

namespace Plumewatch.Hosting;

/// <summary>Where each service listens unless PLUMEWATCH_LISTEN says otherwise, and the variable that tells its callers.</summary>
public sealed record ServiceAddress(string Setting, int Port)
{
    public static ServiceAddress Store { get; } = new("STORE_URL", 5051);
    public static ServiceAddress Simulation { get; } = new("SIMULATION_URL", 5052);
    public static ServiceAddress Evaluation { get; } = new("EVALUATION_URL", 5053);
    public static ServiceAddress Optimizer { get; } = new("OPTIMIZER_URL", 5054);

    public string DefaultUrl => $"http://127.0.0.1:{Port}";
}

/// <summary>The hosting that every service's executable shares.</summary>
public static class ServiceHost
{
    public const int MostMessageBytes = 128 << 20;

    public static async Task RunAsync<TService>(string[] args, ServiceAddress address, Action<IServiceCollection> addService)
        where TService : class
    {
        WebApplicationBuilder builder = WebApplication.CreateSlimBuilder();
        builder.Configuration.AddEnvironmentVariables(Settings.Prefix).AddCommandLine(args);
        builder.Logging.AddFilter("Microsoft.AspNetCore", LogLevel.Warning).AddFilter("Grpc", LogLevel.Warning);
        builder.WebHost.UseUrls(builder.Configuration["LISTEN"] ?? address.DefaultUrl);
        builder.WebHost.ConfigureKestrel(kestrel => kestrel.ConfigureEndpointDefaults(listen => listen.Protocols = HttpProtocols.Http2));

        builder.Services.AddGrpc(grpc =>
        {
            grpc.MaxReceiveMessageSize = MostMessageBytes;
            grpc.Interceptors.Add<ErrorInterceptor>();
        });
        builder.Services.AddGrpcHealthChecks().AddCheck("self", () => Microsoft.Extensions.Diagnostics.HealthChecks.HealthCheckResult.Healthy());
        builder.Services.AddGrpcReflection();
        builder.Services.AddDefaults(
            Settings.From(builder.Configuration), (_, peer) => Connect(builder.Configuration[peer.Setting] ?? peer.DefaultUrl).CreateCallInvoker());
        addService(builder.Services);

        await using WebApplication app = builder.Build();
        app.MapGrpcService<TService>();
        app.MapGrpcHealthChecksService();
        app.MapGrpcReflectionService();
        await app.RunAsync();
    }

    public static GrpcChannel Connect(string url) => GrpcChannel.ForAddress(url, new GrpcChannelOptions
    {
        MaxReceiveMessageSize = null,
        HttpHandler = new SocketsHttpHandler { EnableMultipleHttp2Connections = true, InitialHttp2StreamWindowSize = 8 << 20 },
        DisposeHttpClient = true,
    });

    /// <summary>Adds the settings and a client of each service.</summary>
    public static IServiceCollection AddDefaults(
        this IServiceCollection services, Settings settings, Func<IServiceProvider, ServiceAddress, CallInvoker> connect)
    {
        // Compute loops block on calls to other services, whose answers need threads of their own.
        ThreadPool.SetMinThreads(Math.Max(64, 4 * settings.Threads), 1);
        return services
            .AddSingleton(settings)
            .AddSingleton(provider => new ScenarioStoreService.ScenarioStoreServiceClient(connect(provider, ServiceAddress.Store)))
            .AddSingleton(provider => new SimulationService.SimulationServiceClient(connect(provider, ServiceAddress.Simulation)))
            .AddSingleton(provider => new EvaluationService.EvaluationServiceClient(connect(provider, ServiceAddress.Evaluation)))
            .AddSingleton(provider => new OptimizerService.OptimizerServiceClient(connect(provider, ServiceAddress.Optimizer)));
    }
}
