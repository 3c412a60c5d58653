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

    private static IEnumerable<RpcClass> PublicRpcs =>
        Offering.Services.SelectMany(service => service.RpcClasses).Where(rpcs => !rpcs.IsInternal);

    /// <summary>A server with every service inside it.</summary>
    public static WebApplication WithServices(IConfiguration configuration)
    {
        var invoker = new InProcessInvoker();
        var builder = new ServerBuilder(configuration, "plumewatch", DefaultUrl);
        builder.Services.AddDefaults(Settings.From(configuration) with { PartitionUrls = [] }, (_, _) => invoker);
        foreach (ServiceDefinition service in Offering.Services)
            service.Add(builder.Services);
        WebApplication app = Build(builder, PublicRpcs);
        foreach (RpcClass rpcs in Offering.Services.SelectMany(service => service.RpcClasses))
            rpcs.Bind(invoker.Binder, app.Services);
        return app;
    }

    /// <summary>A server with the same routes, which passes each call on to a replica of its service.</summary>
    /// <param name="inward">Where the services are, and the token and certificates for them.</param>
    public static WebApplication Gateway(IConfiguration configuration, IConfiguration inward)
    {
        var builder = new ServerBuilder(configuration, "gateway", DefaultUrl);
        builder.Services.AddSingleton(_ => new PeerChannels(inward)).AddDefaults(new Settings(), ServiceHost.ConnectToPeer);
        builder.Services.AddSingleton<Forwarder>().AddGrpc(grpc => grpc.Interceptors.Add<Forwarder>());
        // The work is done elsewhere, by any number of replicas that each have their own limit.
        return Build(builder, PublicRpcs.Select(rpcs => rpcs with { IsHeavy = false }));
    }

    private static WebApplication Build(ServerBuilder builder, IEnumerable<RpcClass> rpcClasses)
    {
        builder.Services.AddGrpc().AddJsonTranscoding(json => json.TypeRegistry = Refusal.ErrorDetails);
        OpenApiDocument.AddTo(builder.Services);
        WebApplication app = builder.Build([.. rpcClasses]);
        OpenApiDocument.Map(app);
        Offering.MapRoutes(app);
        return app;
    }
}
