using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Plumewatch.Hosting;
using Plumewatch.Hosting.Server;

namespace Plumewatch.Cli.Serving;

/// <summary>The one public address: gRPC, REST and pages.</summary>
internal static class FrontDoor
{
    public const string DefaultUrl = "http://127.0.0.1:5050";

    /// <summary>A server with every service inside it.</summary>
    public static WebApplication WithServices(IConfiguration configuration)
    {
        var invoker = new InProcessInvoker();
        WebApplicationBuilder builder = ServiceHost.CreateBuilder(configuration, DefaultUrl);
        builder.Services.AddDefaults(Settings.From(configuration), (_, _) => invoker);
        foreach (ServiceDefinition service in Offering.Services)
            service.Add(builder.Services);
        WebApplication app = Build(builder);
        foreach (RpcClass rpcs in Offering.Services.SelectMany(service => service.RpcClasses))
            rpcs.Bind(invoker.Binder, app.Services);
        return app;
    }

    private static WebApplication Build(WebApplicationBuilder builder)
    {
        builder.Services.AddGrpc().AddJsonTranscoding(json => json.TypeRegistry = Refusal.ErrorDetails);
        WebApplication app = ServiceHost.Build(
            builder, Offering.Services.SelectMany(service => service.RpcClasses).Where(rpcs => !rpcs.IsInternal));
        Offering.MapRoutes(app);
        return app;
    }
}
