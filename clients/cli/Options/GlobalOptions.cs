using System.CommandLine;

namespace Plumewatch.Cli.Options;

internal static class GlobalOptions
{
    public static Option<bool> Json { get; } =
        Everywhere(Flags.Switch("--json", "Print JSON, in minutes, people, litres, metres and mg."));

    public static Option<string?> Data { get; } =
        Everywhere(Flags.Text("--data", "FOLDER", "The embedded store. Default: PLUMEWATCH_DATA, or one in your user folder."));

    public static Option<string?> Server { get; } = Everywhere(
        Flags.Text("--server", "URL", "Use a deployment in place of the embedded services. Default: PLUMEWATCH_SERVER."));

    public static Option<int?> Threads { get; } =
        Everywhere(Flags.Count("--threads", "Threads of the embedded services. Default: one for each core."));

    public static Option<int?> Memory { get; } =
        Everywhere(Flags.Count("--memory", "Megabytes for the embedded caches; a larger set is streamed. Default 1200 at most."));

    public static Option<string?> Encoding { get; } =
        Everywhere(Flags.Text("--encoding", "NAME", "The encoding of text files, like windows-1250. Default: detected."));

    public static IEnumerable<Option> All => [Json, Data, Server, Threads, Memory, Encoding];

    private static Option<T> Everywhere<T>(Option<T> option)
    {
        option.Recursive = true;
        return option;
    }
}
