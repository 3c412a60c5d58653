using Grpc.Core;
using Grpc.Net.Client;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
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
    public static ServiceAddress Monitoring { get; } = new("MONITORING_URL", 5055);

    public string DefaultUrl => $"http://127.0.0.1:{Port}";
}

/// <summary>The hosting that every service's executable shares.</summary>
public static class ServiceHost
{
    public const int MostMessageBytes = 128 << 20;

    public static async Task<int> RunAsync(string[] args, ServiceDefinition service)
    {
        IConfiguration configuration = Settings.Variables().AddCommandLine(args).Build();
        WebApplicationBuilder builder = CreateBuilder(configuration, service.Address.DefaultUrl);
        builder.Services.AddDefaults(
            Settings.From(configuration), (_, peer) => Connect(configuration[peer.Setting] ?? peer.DefaultUrl).CreateCallInvoker());
        service.Add(builder.Services);
        await using WebApplication app = Build(builder, service.RpcClasses);
        await app.RunAsync();
        return 0;
    }

    public static WebApplicationBuilder CreateBuilder(IConfiguration configuration, string defaultUrl)
    {
        WebApplicationBuilder builder = WebApplication.CreateEmptyBuilder(new());
        builder.Configuration.AddConfiguration(configuration);
        builder.Logging.AddSimpleConsole().AddFilter("Microsoft", LogLevel.Warning).AddFilter("Grpc", LogLevel.Warning);
        builder.WebHost.UseKestrelCore().UseUrls(configuration["LISTEN"] ?? defaultUrl).ConfigureKestrel(kestrel =>
        {
            kestrel.Limits.MaxRequestBodySize = null;
            kestrel.ConfigureEndpointDefaults(listen => Server.CleartextProtocols.Use(listen, CancellationToken.None));
        });
        builder.Services.AddRouting().AddGrpc(grpc =>
        {
            grpc.MaxReceiveMessageSize = MostMessageBytes;
            grpc.Interceptors.Add<ErrorInterceptor>();
        });
        builder.Services.AddGrpcHealthChecks().AddCheck("self", () => Microsoft.Extensions.Diagnostics.HealthChecks.HealthCheckResult.Healthy());
        builder.Services.AddGrpcReflection();
        return builder;
    }

    public static WebApplication Build(WebApplicationBuilder builder, IEnumerable<RpcClass> rpcClasses)
    {
        WebApplication app = builder.Build();
        app.Use(Server.Refusal.GuardAsync);
        foreach (RpcClass rpcs in rpcClasses)
            rpcs.Map(app);
        app.MapGrpcHealthChecksService();
        app.MapGrpcReflectionService();
        return app;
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
            .AddSingleton(provider =>
                new MonitoringStoreService.MonitoringStoreServiceClient(connect(provider, ServiceAddress.Store)))
            .AddSingleton(provider => new MonitoringService.MonitoringServiceClient(connect(provider, ServiceAddress.Monitoring)))
            .AddSingleton(provider => new SimulationService.SimulationServiceClient(connect(provider, ServiceAddress.Simulation)))
            .AddSingleton(provider => new EvaluationService.EvaluationServiceClient(connect(provider, ServiceAddress.Evaluation)))
            .AddSingleton(provider => new OptimizerService.OptimizerServiceClient(connect(provider, ServiceAddress.Optimizer)));
    }
}
