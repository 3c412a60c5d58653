using Microsoft.Extensions.DependencyInjection;

namespace Plumewatch.Simulation;

public static class SimulationServices
{
    public static IServiceCollection AddSimulation(this IServiceCollection services) =>
        services.AddSingleton<SetSimulator>().AddSingleton<SimulationRpc>();
}
