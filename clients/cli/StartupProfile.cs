using System.Runtime.Loader;

namespace Plumewatch.Cli;

/// <summary>
/// On a small network most of a command's time is .NET compiling it. With a list of the methods that the command needed the
/// last time, the runtime compiles them ahead, on another core. The list holds nothing of the user's.
/// </summary>
internal sealed class StartupProfile : IDisposable
{
    private readonly string _shared, _own;

    private StartupProfile(string shared, string own) => (_shared, _own) = (shared, own);

    /// <returns>Null when the word is no command's name, or the user's folder cannot be written.</returns>
    public static StartupProfile? Start(string command)
    {
        if (command.Length > 20 || !command.All(char.IsAsciiLetterLower))
            return null;
        try
        {
            string home = Environment.GetFolderPath(
                Environment.SpecialFolder.LocalApplicationData, Environment.SpecialFolderOption.DoNotVerify);
            if (!Path.IsPathRooted(home))
                return null;
            string folder = Directory.CreateDirectory(Path.Combine(home, "plumewatch-startup")).FullName;
            // The runtime rewrites its file in place, so each process has a copy of its own.
            var profile = new StartupProfile(
                Path.Combine(folder, command + ".profile"), Path.Combine(folder, $"{command}.{Environment.ProcessId}.tmp"));
            if (File.Exists(profile._shared))
                File.Copy(profile._shared, profile._own, overwrite: true);
            AssemblyLoadContext.Default.SetProfileOptimizationRoot(folder);
            AssemblyLoadContext.Default.StartProfileOptimization(Path.GetFileName(profile._own));
            return profile;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    public void Dispose()
    {
        // This writes the file.
        AssemblyLoadContext.Default.StartProfileOptimization(null);
        try
        {
            // A run that ended early, with help or an error, would replace the list of a whole one.
            if (new FileInfo(_own) is { Exists: true } own
                && (!File.Exists(_shared) || 2 * own.Length > new FileInfo(_shared).Length))
                own.MoveTo(_shared, overwrite: true);
            File.Delete(_own);
            foreach (FileInfo left in new DirectoryInfo(Path.GetDirectoryName(_own)!).EnumerateFiles("*.tmp"))
            {
                if (left.CreationTimeUtc < DateTime.UtcNow.AddDays(-7))
                    left.Delete();
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // Another process is reading the list. It only saves time.
        }
    }
}
