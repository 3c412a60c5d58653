using System.CommandLine;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.Hosting;
using Plumewatch.Cli.Options;
using Plumewatch.Cli.Serving;
using Plumewatch.Hosting;

namespace Plumewatch.Cli.Commands;

internal sealed class ServeCommand : Verb
{
    private readonly Option<string?> _listen = Flags.Text("--listen", "URL", "Default: PLUMEWATCH_LISTEN, or http://127.0.0.1:5050.");

    public ServeCommand() : base("serve", "Run all services in one process, for gRPC, REST and the browser.") => Add(_listen);

    public override async Task RunAsync(Session session)
    {
        IConfiguration configuration = Settings.Variables().AddInMemoryCollection().Build();
        configuration["LISTEN"] = session.Get(_listen) ?? configuration["LISTEN"];
        configuration["DATA"] = session.Settings.Data;
        await using WebApplication app = FrontDoor.WithServices(configuration);
        await app.StartAsync(session.Cancellation);
        session.Terminal.Line($"Listening on {app.Urls.First()}");
        await session.Terminal.Out.FlushAsync(session.Cancellation);
        await app.WaitForShutdownAsync(session.Cancellation);
    }
}
