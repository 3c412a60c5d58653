using System.CommandLine;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.Hosting;
using Plumewatch.Cli.Options;
using Plumewatch.Cli.Serving;
using Plumewatch.Hosting;

namespace Plumewatch.Cli.Commands;

/// <summary>A command that opens the public address, and runs until it is stopped.</summary>
internal abstract class ServerCommand : Verb
{
    private readonly Option<string?> _listen =
        Flags.Text("--listen", "URL", $"Default: PLUMEWATCH_LISTEN, or {FrontDoor.DefaultUrl}.");

    protected ServerCommand(string name, string description) : base(name, description) => Add(_listen);

    protected static async Task ServeAsync(Session session, WebApplication app)
    {
        await app.StartAsync(session.Cancellation);
        session.Terminal.Line($"Listening on {app.Urls.First()}");
        await session.Terminal.Out.FlushAsync(session.Cancellation);
        await app.WaitForShutdownAsync(session.Cancellation);
    }

    /// <summary>The variables, with the options in place of those that they stand for.</summary>
    protected IConfiguration Configuration(Session session)
    {
        session.Forbid([GlobalOptions.Server], "names a server to call. Give the address to serve with --listen.");
        IConfiguration configuration = Settings.Variables().AddInMemoryCollection().Build();
        Settings settings = session.Settings;
        configuration["LISTEN"] = session.Get(_listen) ?? configuration["LISTEN"];
        configuration["DATA"] = Path.GetFullPath(settings.Data);
        configuration["THREADS"] = settings.Threads.ToString();
        configuration["MEMORY_MB"] = (settings.MemoryBytes >> 20).ToString();
        return configuration;
    }
}

internal sealed class ServeCommand() : ServerCommand("serve", "Run all services in one process, for gRPC, REST and the browser.")
{
    public override async Task RunAsync(Session session)
    {
        await using WebApplication app = FrontDoor.WithServices(Configuration(session));
        await ServeAsync(session, app);
    }
}

internal sealed class GatewayCommand() : ServerCommand("gateway", "Be the one address of services that run elsewhere.")
{
    public override async Task RunAsync(Session session)
    {
        IConfiguration configuration = Configuration(session);
        await using WebApplication app = FrontDoor.Gateway(configuration, configuration);
        await ServeAsync(session, app);
    }
}
