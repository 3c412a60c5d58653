using System.CommandLine;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.Configuration;
using Plumewatch.Cli.Options;
using Plumewatch.Cli.Serving;
using Plumewatch.Hosting;

namespace Plumewatch.Cli.Commands;

internal sealed class ClusterCommand : ServerCommand
{
    private readonly Option<int?> _workers = Flags.Count("--workers", "Simulation processes. Default 1.");
    private readonly Option<int?> _evaluators = Flags.Count("--evaluators", "Evaluation processes. Default 1.");
    private readonly Option<int?> _optimizers = Flags.Count("--optimizers", "Optimizer processes. Default 1.");
    private readonly Option<bool> _partition = Flags.Switch("--partition", "Give each evaluator a share of the scenarios.");

    public ClusterCommand() : base("cluster", "Run redis-server and each service as a process of its own, behind one address.") =>
        AddAll([_workers, _evaluators, _optimizers, _partition]);

    public override async Task RunAsync(Session session)
    {
        int Count(Option<int?> option) => (session.Get(option) ?? 1).InRange(1, 256, option.Name);

        IConfiguration configuration = Configuration(session);
        var shape = new ClusterShape(Count(_workers), Count(_evaluators), Count(_optimizers), session.Get(_partition));
        await using var cluster = new LocalCluster(configuration, shape, session.Terminal.Note);
        await using WebApplication gateway = FrontDoor.Gateway(configuration, cluster.Inward);
        await cluster.StartAsync(session.Cancellation);

        Task[] supervisors =
            [.. cluster.Members.Select(member => RestartAsync(member, session, gateway.Lifetime.ApplicationStopping))];
        try
        {
            await ServeAsync(session, gateway);
        }
        finally
        {
            gateway.Lifetime.StopApplication();
            await Task.WhenAll(supervisors).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private static async Task RestartAsync(Member member, Session session, CancellationToken stopping)
    {
        while (true)
        {
            await member.Process!.WaitForExitAsync(stopping);
            await Task.Delay(TimeSpan.FromSeconds(1), stopping);
            session.Terminal.Note($"{member.Name} ended with code {member.Process.ExitCode}, and is started again.");
            await member.StartAsync(stopping).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }
}
