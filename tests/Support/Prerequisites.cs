namespace Plumewatch.Tests.Support;

/// <summary>Finds what a test needs outside the repository. A test skips when it is absent; in CI it fails.</summary>
internal static class Prerequisites
{
    public static string RepositoryRoot { get; } = FindRoot();

    /// <summary>A public data file, such as <c>networks/Net3.inp</c>, under PLUMEWATCH_TEST_DATA.</summary>
    public static string PublicFile(string relativePath)
    {
        string? folder = Environment.GetEnvironmentVariable("PLUMEWATCH_TEST_DATA");
        string path = Path.Combine(folder ?? "", relativePath);
        Require(folder is not null && File.Exists(path), $"{relativePath} is not in the folder named by PLUMEWATCH_TEST_DATA");
        return path;
    }

    public static string Program(string name)
    {
        string? path = (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator)
            .Select(folder => Path.Combine(folder, OperatingSystem.IsWindows() ? name + ".exe" : name))
            .FirstOrDefault(File.Exists);
        Require(path is not null, $"{name} is not on PATH");
        return path!;
    }

    public static void Require(bool present, string reason)
    {
        if (present)
            return;
        if (Environment.GetEnvironmentVariable("CI") == "true")
            Assert.Fail(reason);
        Assert.Skip(reason);
    }

    private static string FindRoot()
    {
        var folder = new DirectoryInfo(AppContext.BaseDirectory);
        while (!File.Exists(Path.Combine(folder.FullName, "Microservices.sln")))
            folder = folder.Parent ?? throw new InvalidOperationException("The tests run from inside the repository.");
        return folder.FullName;
    }
}
