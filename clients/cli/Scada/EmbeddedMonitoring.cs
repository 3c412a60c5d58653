using Grpc.Core;
using Microsoft.Extensions.DependencyInjection;
using Plumewatch.Hosting;
using Plumewatch.Monitoring;
using Plumewatch.V1;

namespace Plumewatch.Cli.Scada;

/// <summary>Monitoring in this process. It is made on first use, so that other commands do not load it.</summary>
internal sealed class EmbeddedMonitoring : IAsyncDisposable
{
    private readonly MonitorRegistry _registry;

    public EmbeddedMonitoring(IServiceProvider services)
    {
        InProcessInvoker records = new(), monitoring = new();
        MonitoringStoreService.BindService(records.Binder, services.GetRequiredService<ScenarioStore.MonitoringStoreRpc>());
        MonitoringPeers peers = ActivatorUtilities.CreateInstance<MonitoringPeers>(
            services, new MonitoringStoreService.MonitoringStoreServiceClient(records), TimeProvider.System);
        _registry = new MonitorRegistry(peers);
        MonitoringService.BindService(monitoring.Binder, new MonitoringRpc(peers, _registry));
        Invoker = monitoring;
    }

    public CallInvoker Invoker { get; }

    public ValueTask DisposeAsync() => _registry.DisposeAsync();
}
