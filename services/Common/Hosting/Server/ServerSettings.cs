using Microsoft.Extensions.Configuration;

namespace Plumewatch.Hosting.Server;

/// <summary>The limits and timings of a server, which an embedded run does not have.</summary>
public sealed class ServerSettings(IConfiguration configuration)
{
    public int MostCalls { get; } = configuration.Count("MAX_CALLS") ?? 1000;

    /// <summary>Of the simulations, and of the searches, that callers wait for.</summary>
    public int MostHeavyCalls { get; } = configuration.Count("MAX_HEAVY_CALLS") ?? 16;

    /// <summary>Queued and running, in the whole deployment.</summary>
    public int MostJobs { get; } = configuration.Count("MAX_JOBS") ?? 100;

    /// <summary>The jobs that one optimizer runs at once.</summary>
    public int JobSlots { get; } = configuration.Count("JOB_SLOTS") ?? 2;

    /// <summary>Work whose worker has been silent for this long goes to another.</summary>
    public TimeSpan ReclaimAfter { get; } = TimeSpan.FromSeconds(configuration.Count("RECLAIM_SECONDS") ?? 15);

    /// <summary>After SIGTERM, work in hand has this long to finish.</summary>
    public TimeSpan DrainTime { get; } = TimeSpan.FromSeconds(configuration.Count("DRAIN_SECONDS") ?? 20);
}
