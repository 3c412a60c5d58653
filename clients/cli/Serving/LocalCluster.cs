using System.Security.Cryptography;
using Microsoft.Extensions.Configuration;
using Plumewatch.Hosting;

namespace Plumewatch.Cli.Serving;

/// <param name="Partitioned">Each evaluator holds a share of the scenarios, in place of a copy of all.</param>
internal sealed record ClusterShape(int Workers = 1, int Evaluators = 1, int Optimizers = 1, bool Partitioned = false)
{
    public int ReplicasOf(ServiceAddress service) =>
        service == ServiceAddress.Simulation ? Workers
        : service == ServiceAddress.Evaluation ? Evaluators
        : service == ServiceAddress.Optimizer ? Optimizers
        : 1;
}

/// <summary>
/// Redis and each service as processes on loopback. They share a key that is made for the occasion, so that other users of
/// the machine cannot go round the gateway.
/// </summary>
internal sealed class LocalCluster : IAsyncDisposable
{
    // What protects the public address is not for the processes behind it.
    private static readonly string[] Outward = ["LISTEN", "PROBE_PORT", "TLS_CERT", "TLS_KEY", "TLS_MUTUAL", "READ_KEYS", "JWT_"];

    private readonly List<Member> _services = [];

    /// <param name="configuration">Passed on to every service. A Redis that it names is used in place of a new one.</param>
    public LocalCluster(IConfiguration configuration, ClusterShape shape, Action<string> log)
    {
        Dictionary<string, string?> settings = configuration.AsEnumerable()
            .Where(setting => !Array.Exists(Outward, name => setting.Key.StartsWith(name, StringComparison.OrdinalIgnoreCase)))
            .ToDictionary(StringComparer.OrdinalIgnoreCase);
        settings["TOKEN"] = settings["WRITE_KEYS"] = RandomNumberGenerator.GetHexString(48);
        if (configuration.Text("REDIS") is null)
        {
            Redis = Member.Redis(Member.FreePort(), settings["REDIS_PASSWORD"] = RandomNumberGenerator.GetHexString(48), log);
            settings["REDIS"] = $"127.0.0.1:{Redis.Port}";
        }

        var replicas = Offering.Services
            .SelectMany(service => Enumerable.Range(1, shape.ReplicasOf(service.Address)).Select(number =>
                (service, number, port: Member.FreePort())))
            .ToList();
        foreach (var ofService in replicas.GroupBy(replica => replica.service.Address))
            settings[ofService.Key.Setting] = string.Join(',', ofService.Select(replica => UrlOf(replica.port)));
        settings["PARTITION_URLS"] = shape.Partitioned ? settings[ServiceAddress.Evaluation.Setting]!.Replace(',', ';') : "";
        Inward = new ConfigurationBuilder().AddInMemoryCollection(settings).Build();

        foreach ((ServiceDefinition service, int number, int port) in replicas)
        {
            var variables = settings.Append(new("LISTEN", UrlOf(port))).Select(setting =>
                KeyValuePair.Create(Settings.Prefix + setting.Key, setting.Value))
                // These processes share their cores, so an idle thread that spins takes one from a busy neighbour.
                .Append(new("DOTNET_ThreadPool_UnfairSemaphoreSpinLimit", "0"));
            _services.Add(
                new Member($"{service.Address.Name}-{number}", port, Member.Dotnet([service.Executable], variables), log));
        }
    }

    /// <summary>What a gateway needs to reach the services.</summary>
    public IConfiguration Inward { get; }

    public Member? Redis { get; }

    public IEnumerable<Member> Members => Redis is null ? _services : _services.Prepend(Redis);

    public async Task StartAsync(CancellationToken cancellation)
    {
        await (Redis?.StartAsync(cancellation) ?? Task.CompletedTask);
        await Task.WhenAll(_services.Select(service => service.StartAsync(cancellation)));
    }

    /// <summary>Stops callers before those whom they call, so that each can finish what it has in hand.</summary>
    public async ValueTask DisposeAsync()
    {
        foreach (Member member in Members.Reverse())
            await member.TerminateAsync();
    }

    private static string UrlOf(int port) => $"http://127.0.0.1:{port}";
}
