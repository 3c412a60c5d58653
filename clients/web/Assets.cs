namespace Plumewatch.Web;

/// <summary>The scripts and styles built into this assembly.</summary>
public static class Assets
{
    private static readonly Dictionary<string, string> Resources =
        typeof(Assets).Assembly.GetManifestResourceNames().ToDictionary(name => name.Replace('\\', '/'));

    public static Stream? Open(string path) =>
        Resources.TryGetValue(path, out string? name) ? typeof(Assets).Assembly.GetManifestResourceStream(name) : null;

    internal static IEnumerable<string> Under(string folder) =>
        Resources.Keys.Where(path => path.StartsWith(folder, StringComparison.Ordinal)).Order(StringComparer.Ordinal);

    /// <summary>Line ends are those that a browser makes of them, so that the hash of an inline script holds.</summary>
    internal static string Text(string path)
    {
        using var reader = new StreamReader(Open(path)!);
        return reader.ReadToEnd().Replace("\r\n", "\n").Replace('\r', '\n');
    }
}
