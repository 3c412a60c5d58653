using Microsoft.Extensions.DependencyInjection;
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
    public ScenarioStoreService.ScenarioStoreServiceClient Store =>
        services.GetRequiredService<ScenarioStoreService.ScenarioStoreServiceClient>();

    public SimulationService.SimulationServiceClient Simulation =>
        services.GetRequiredService<SimulationService.SimulationServiceClient>();

    public EvaluationService.EvaluationServiceClient Evaluation =>
        services.GetRequiredService<EvaluationService.EvaluationServiceClient>();

    public OptimizerService.OptimizerServiceClient Optimizer =>
        services.GetRequiredService<OptimizerService.OptimizerServiceClient>();

    public MonitoringService.MonitoringServiceClient Monitoring =>
        services.GetRequiredService<MonitoringService.MonitoringServiceClient>();

    public JobService.JobServiceClient Jobs => services.GetRequiredService<JobService.JobServiceClient>();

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

    public static Backend Remote(string url) => new(new ServiceCollection()
        .AddSingleton(_ => new PeerChannels(Settings.Variables().Build()))
        .AddDefaults(new Settings(), (services, _) =>
            services.GetRequiredService<PeerChannels>().Channel(url).CreateCallInvoker())
        .BuildServiceProvider());

    public ValueTask DisposeAsync() => services.DisposeAsync();
}
