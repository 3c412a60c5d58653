using Microsoft.Extensions.Configuration;

namespace Plumewatch.Tests.Support;

internal static class TestSettings
{
    /// <param name="settings">Named as the variables are, without PLUMEWATCH_. A later one replaces an earlier.</param>
    public static IConfiguration Of(params IEnumerable<(string Name, string Value)> settings)
    {
        IConfiguration configuration = new ConfigurationBuilder().AddInMemoryCollection().Build();
        foreach ((string name, string value) in settings)
            configuration[name] = value;
        return configuration;
    }
}
