using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Microsoft.Extensions.Hosting;
using Plumewatch.Hosting.Queues;
using Plumewatch.Hosting.Security;

namespace Plumewatch.Hosting.Server;

/// <summary>Makes a server with what every server has: TLS, authentication, limits, telemetry, health and reflection.</summary>
public sealed class ServerBuilder
{
    private readonly WebApplicationBuilder _builder = WebApplication.CreateEmptyBuilder(new());
    private readonly Credentials _credentials;
    private readonly Listener _listener;
    private readonly ServerSettings _settings;
    private readonly bool _insecure;

    /// <param name="name">What telemetry calls it.</param>
    public ServerBuilder(IConfiguration configuration, string name, string defaultUrl)
    {
        (_credentials, _settings, _insecure) = (new(configuration), new(configuration), configuration.Switch("INSECURE"));
        _listener = new Listener(configuration, defaultUrl, _credentials);
        _builder.Configuration.AddConfiguration(configuration);
        _builder.WebHost.UseKestrelCore().ConfigureKestrel(_listener.Configure);
        _credentials.AddTo(Services);
        Telemetry.AddTo(_builder, configuration, name);

        Services.AddSingleton(_settings).AddSingleton(_ => new PeerChannels(configuration)).AddSingleton<WorkQueues>();
        Services.Configure<HostOptions>(host =>
            (host.ShutdownTimeout, host.ServicesStopConcurrently) = (_settings.DrainTime + TimeSpan.FromSeconds(5), true));
        Services.AddRouting().AddGrpc(grpc =>
        {
            grpc.MaxReceiveMessageSize = ServiceHost.MostMessageBytes;
            grpc.Interceptors.Add<ErrorInterceptor>();
        });
        // A service that lacks Redis or a peer waits for it, and restarting the service would not bring either back.
        Services.AddGrpcHealthChecks().AddCheck("serving", () => HealthCheckResult.Healthy());
        Services.AddGrpcReflection();
    }

    public IServiceCollection Services => _builder.Services;

    public WebApplication Build(IReadOnlyList<RpcClass> rpcClasses)
    {
        WebApplication app = _builder.Build();
        app.UseRouting();
        app.Use(Refusal.GuardAsync);
        app.Use(new AccessGate(_credentials, rpcClasses, _listener.ProbePort, _insecure).InvokeAsync);
        app.Use(new CallLimits(_settings, rpcClasses).InvokeAsync);
        foreach (RpcClass rpcs in rpcClasses)
            rpcs.Map(app);
        app.MapGrpcHealthChecksService();
        app.MapGrpcReflectionService();
        return app;
    }
}
