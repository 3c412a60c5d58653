using Microsoft.AspNetCore.Routing;
using Plumewatch.Evaluation;
using Plumewatch.Hosting;
using Plumewatch.Optimizer;
using Plumewatch.ScenarioStore;
using Plumewatch.Simulation;

namespace Plumewatch.Cli.Serving;

/// <summary>What the public address offers, under `serve`, `gateway` and `cluster` alike. Add a service or a page here.</summary>
internal static class Offering
{
    public static IReadOnlyList<ServiceDefinition> Services { get; } =
    [
        StoreServices.Definition,
        SimulationServices.Definition,
        EvaluationServices.Definition,
        OptimizerServices.Definition,
        Monitoring.MonitoringServices.Definition,
    ];

    /// <summary>
    /// Routes that are not RPCs. They reach the services through the generated clients in the container.
    /// GET needs the read role and any other method the write role, unless the route says <c>AllowAnonymous()</c>.
    /// </summary>
    public static void MapRoutes(IEndpointRouteBuilder routes)
    {
        UploadRoute.Map(routes);
        Reports.WebRoutes.Map(routes);
    }
}
