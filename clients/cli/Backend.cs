using Microsoft.Extensions.DependencyInjection;
using Plumewatch.Domain;
using Plumewatch.Evaluation;
using Plumewatch.Hosting;
using Plumewatch.Optimizer;
using Plumewatch.ScenarioStore;
using Plumewatch.Simulation;
using Plumewatch.V1;

namespace Plumewatch.Cli;

/// <summary>Clients of the services, which run in this process or behind one address.</summary>
internal sealed class Backend(ServiceProvider services) : IAsyncDisposable
{
    public ScenarioStoreService.ScenarioStoreServiceClient Store => services.GetRequiredService<ScenarioStoreService.ScenarioStoreServiceClient>();

    public SimulationService.SimulationServiceClient Simulation => services.GetRequiredService<SimulationService.SimulationServiceClient>();

    public EvaluationService.EvaluationServiceClient Evaluation => services.GetRequiredService<EvaluationService.EvaluationServiceClient>();

    public OptimizerService.OptimizerServiceClient Optimizer => services.GetRequiredService<OptimizerService.OptimizerServiceClient>();

    public MonitoringService.MonitoringServiceClient Monitoring =>
        services.GetRequiredService<MonitoringService.MonitoringServiceClient>();

    public static Backend Embedded(Settings settings)
    {
        var invoker = new InProcessInvoker();
        ServiceProvider services = new ServiceCollection()
            .AddLogging()
            .AddDefaults(settings, (provider, peer) =>
                peer == ServiceAddress.Monitoring ? provider.GetRequiredService<Scada.EmbeddedMonitoring>().Invoker : invoker)
            .AddSingleton<Scada.EmbeddedMonitoring>()
            .AddScenarioStore().AddSimulation().AddEvaluation().AddOptimizer()
            .BuildServiceProvider();
        ScenarioStoreService.BindService(invoker.Binder, services.GetRequiredService<StoreRpc>());
        SimulationService.BindService(invoker.Binder, services.GetRequiredService<SimulationRpc>());
        EvaluationService.BindService(invoker.Binder, services.GetRequiredService<EvaluationRpc>());
        OptimizerService.BindService(invoker.Binder, services.GetRequiredService<OptimizerRpc>());
        return new Backend(services);
    }

    public static Backend Remote(string url)
    {
        if (!Uri.TryCreate(url, UriKind.Absolute, out Uri? address) || address.Scheme is not ("http" or "https"))
            throw new InputException($"--server: '{url}' is not an address like http://127.0.0.1:5050.");
        return new Backend(new ServiceCollection()
            .AddSingleton(_ => ServiceHost.Connect(url))
            .AddDefaults(new Settings(), (services, _) => services.GetRequiredService<Grpc.Net.Client.GrpcChannel>().CreateCallInvoker())
            .BuildServiceProvider());
    }

    public ValueTask DisposeAsync() => services.DisposeAsync();
}
