using System.ComponentModel.DataAnnotations;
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

    [Positive]
    public int Threads { get; init; } = Environment.ProcessorCount;

    /// <summary>What caches and the index builder may hold. A larger set is streamed.</summary>
    /// <remarks>In a small container the default is half of what is left once the program has its own.</remarks>
    public long MemoryBytes { get; init; } =
        Math.Clamp((GC.GetGCMemoryInfo().TotalAvailableMemoryBytes - (100L << 20)) / 2, 8L << 20, 1200L << 20);

    [ConfigurationKeyName("MEMORY_MB"), Positive]
    public int MemoryMb
    {
        get => (int)(MemoryBytes >> 20);
        init => MemoryBytes = (long)value << 20;
    }

    /// <summary>A StackExchange.Redis connection string; null keeps the cache in this process.</summary>
    public string? Redis { get; init; }

    [ConfigurationKeyName("REDIS_PASSWORD")]
    public string? RedisPassword { get; init; }

    /// <summary>A PEM file of the authorities to trust in place of the system's.</summary>
    [ConfigurationKeyName("TLS_CA")]
    public string? TlsCa { get; init; }

    /// <summary>The evaluators that each hold a share of every set's scenarios. Without any, each holds them all.</summary>
    [ConfigurationKeyName("PARTITION_URLS")]
    public string? Partitions { get; init; }

    /// <summary>An Npgsql connection string. With it the catalog is there, and the files are in <see cref="S3"/>.</summary>
    public string? Postgres { get; init; }

    [ConfigurationKeyName("POSTGRES_PASSWORD")]
    public string? PostgresPassword { get; init; }

    /// <summary><c>s3://bucket</c> or <c>s3://bucket/prefix</c>.</summary>
    public string? S3 { get; init; }

    /// <summary>The address of an S3-compatible server. Null for Amazon's.</summary>
    [ConfigurationKeyName("S3_ENDPOINT")]
    public string? S3Endpoint { get; init; }

    [ConfigurationKeyName("S3_REGION")]
    public string S3Region { get; init; } = "us-east-1";

    /// <summary>Null leaves the credentials to the AWS SDK, which finds those of a role.</summary>
    [ConfigurationKeyName("S3_ACCESS_KEY")]
    public string? S3AccessKey { get; init; }

    [ConfigurationKeyName("S3_SECRET_KEY")]
    public string? S3SecretKey { get; init; }

    /// <summary>A PEM file of the authorities to trust for the S3 server in place of the system's.</summary>
    [ConfigurationKeyName("S3_CA")]
    public string? S3Ca { get; init; }

    /// <summary>The disk that a store replica may take for copies of the sets in use.</summary>
    [ConfigurationKeyName("S3_CACHE_MB"), Range(0, int.MaxValue, ErrorMessage = "must be a whole number, 0 or more")]
    public int? S3CacheMb { get; init; }

    /// <summary>Allows what is otherwise refused for lack of TLS.</summary>
    public bool Insecure { get; init; }

    /// <summary>The most that the store's models and sets may take.</summary>
    [ConfigurationKeyName("QUOTA_MB"), Positive]
    public int? QuotaMb { get; init; }

    /// <summary>Models, sets, placements, studies and jobs that nobody has used for so long are deleted.</summary>
    [ConfigurationKeyName("RETENTION_DAYS"), Positive]
    public int? RetentionDays { get; init; }

    /// <summary>Incidents that have been closed for so long are deleted.</summary>
    [ConfigurationKeyName("INCIDENT_RETENTION_DAYS"), Positive]
    public int? IncidentRetentionDays { get; init; }

    public IReadOnlyList<string> PartitionUrls => SettingsBinder.Split(Partitions, ';');

    public static Settings FromEnvironment() => From(Variables().Build());

    public static IConfigurationBuilder Variables() => new ConfigurationBuilder().AddEnvironmentVariables(Prefix);

    public static Settings From(IConfiguration configuration) => configuration.Read<Settings>();
}
