using System.Text;
using Plumewatch.Cli;
using Plumewatch.Cli.Output;

using StartupProfile? profile = Startup.Prepare(args);
Console.OutputEncoding = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false);
await using var output = new StreamWriter(Console.OpenStandardOutput(), Console.OutputEncoding, 1 << 16);
var terminal = new Terminal(output, Console.Error) { IsConsole = true };
if (args.Length > 0 || !Desktop.WasDoubleClicked)
    return await CommandLine.RunAsync(args, terminal, CancellationToken.None);

int exitCode = await CommandLine.RunAsync(["serve", "--open"], terminal, CancellationToken.None);
if (exitCode != 0)
{
    // The window would close, and take the message with it.
    terminal.Note("Press Enter to close this window.");
    Console.ReadLine();
}
return exitCode;
