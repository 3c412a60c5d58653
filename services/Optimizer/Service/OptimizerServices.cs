using Microsoft.Extensions.DependencyInjection;
using Plumewatch.Hosting;
using Plumewatch.Optimizer.Jobs;
using Plumewatch.V1;

namespace Plumewatch.Optimizer;

public static class OptimizerServices
{
    public static ServiceDefinition Definition => new(
        ServiceAddress.Optimizer,
        services => services.AddOptimizer().AddSingleton<JobSteps>().AddHostedService<JobWorker>(),
        RpcClass.Of<OptimizerRpc>(OptimizerService.Descriptor, OptimizerService.BindService) with { IsHeavy = true });

    public static IServiceCollection AddOptimizer(this IServiceCollection services) =>
        services.AddSingleton<Placer>().AddSingleton<FlowPatternPlacer>().AddSingleton<Comparer>().AddSingleton<BaselineScorer>()
            .AddSingleton<OptimizerRpc>();
}
