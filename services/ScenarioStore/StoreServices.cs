using Microsoft.Extensions.DependencyInjection;

namespace Plumewatch.ScenarioStore;

public static class StoreServices
{
    public static IServiceCollection AddScenarioStore(this IServiceCollection services) =>
        services.AddSingleton<Catalog>().AddSingleton<NetworkShelf>().AddSingleton<SetShelf>().AddSingleton<StoreRpc>();
}
