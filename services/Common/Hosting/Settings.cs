using Microsoft.Extensions.Configuration;

namespace Plumewatch.Hosting;

/// <summary>
/// What an operator can set. Each is the variable <c>PLUMEWATCH_NAME</c>, or the argument <c>--name</c> of a service.
/// </summary>
public sealed record Settings
{
    public const string Prefix = "PLUMEWATCH_";

    /// <summary>The store's folder.</summary>
    public string Data { get; init; } = Path.Combine(
        Environment.GetFolderPath(Environment.SpecialFolder.LocalApplicationData, Environment.SpecialFolderOption.DoNotVerify),
        "plumewatch");

    public int Threads { get; init; } = Environment.ProcessorCount;

    /// <summary>What caches and the index builder may hold. A larger set is streamed.</summary>
    public long MemoryBytes { get; init; } = 1200L << 20;

    /// <summary>A StackExchange.Redis connection string; null keeps the cache in this process.</summary>
    public string? Redis { get; init; }

    public string? RedisPassword { get; init; }

    /// <summary>A PEM file of the authorities to trust in place of the system's.</summary>
    public string? TlsCa { get; init; }

    /// <summary>The evaluators that each hold a share of every set's scenarios. Without any, each holds them all.</summary>
    public IReadOnlyList<string> PartitionUrls { get; init; } = [];

    public static Settings FromEnvironment() => From(Variables().Build());

    public static IConfigurationBuilder Variables() => new ConfigurationBuilder().AddEnvironmentVariables(Prefix);

    public static Settings From(IConfiguration configuration)
    {
        var defaults = new Settings();
        return new Settings
        {
            Data = configuration.Text("DATA") ?? defaults.Data,
            Threads = configuration.Count("THREADS") ?? defaults.Threads,
            MemoryBytes = (long?)configuration.Count("MEMORY_MB") << 20 ?? defaults.MemoryBytes,
            Redis = configuration.Text("REDIS"),
            RedisPassword = configuration.Text("REDIS_PASSWORD"),
            TlsCa = configuration.Text("TLS_CA"),
            PartitionUrls = configuration.List("PARTITION_URLS", ';'),
        };
    }
}
