using Microsoft.Extensions.DependencyInjection;
using Plumewatch.Hosting;
using Plumewatch.V1;

namespace Plumewatch.ScenarioStore;

public static class StoreServices
{
    public static ServiceDefinition Definition => new(
        ServiceAddress.Store,
        services => services.AddScenarioStore(),
        RpcClass.Of<StoreRpc>(ScenarioStoreService.Descriptor, ScenarioStoreService.BindService),
        RpcClass.Of<MonitoringStoreRpc>(MonitoringStoreService.Descriptor, MonitoringStoreService.BindService)
            with { IsInternal = true });

    public static IServiceCollection AddScenarioStore(this IServiceCollection services) =>
        services.AddSingleton<Catalog>().AddSingleton<NetworkShelf>().AddSingleton<SetShelf>().AddSingleton<StoreRpc>()
            .AddSingleton<MonitoringStoreRpc>();
}
