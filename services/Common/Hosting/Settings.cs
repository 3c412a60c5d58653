using Microsoft.Extensions.Configuration;
using Plumewatch.Domain;

namespace Plumewatch.Hosting;

/// <summary>What an operator can set. Each is the variable <c>PLUMEWATCH_NAME</c>, or the argument <c>--name</c> of a service.</summary>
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

    public static Settings FromEnvironment() => From(Variables().Build());

    public static IConfigurationBuilder Variables() => new ConfigurationBuilder().AddEnvironmentVariables(Prefix);

    public static Settings From(IConfiguration configuration)
    {
        string? Text(string name) => configuration[name] is { Length: > 0 } text ? text : null;
        int? Positive(string name) => Text(name) is not { } text ? null
            : int.TryParse(text, out int value) && value > 0 ? value
            : throw new InputException($"{Prefix}{name} is '{text}', but must be a whole number above 0.");

        var defaults = new Settings();
        return new Settings
        {
            Data = Text("DATA") ?? defaults.Data,
            Threads = Positive("THREADS") ?? defaults.Threads,
            MemoryBytes = (long?)Positive("MEMORY_MB") << 20 ?? defaults.MemoryBytes,
            Redis = Text("REDIS"),
        };
    }
}
