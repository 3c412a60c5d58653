using Microsoft.Extensions.DependencyInjection;
using Plumewatch.Hosting;
using Plumewatch.V1;

namespace Plumewatch.ScenarioStore;

public static class StoreServices
{
    public static ServiceDefinition Definition => new(
        ServiceAddress.Store,
        services => services.AddScenarioStore(),
        RpcClass.Of<StoreRpc>(ScenarioStoreService.Descriptor, ScenarioStoreService.BindService));

    public static IServiceCollection AddScenarioStore(this IServiceCollection services) =>
        services.AddSingleton<Catalog>().AddSingleton<NetworkShelf>().AddSingleton<SetShelf>().AddSingleton<StoreRpc>();
}
