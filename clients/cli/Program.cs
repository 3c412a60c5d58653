using System.Text;
using Plumewatch.Cli;
using Plumewatch.Cli.Output;

Console.OutputEncoding = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false);
await using var output = new StreamWriter(Console.OpenStandardOutput(), Console.OutputEncoding, 1 << 16);
return await CommandLine.RunAsync(args, new Terminal(output, Console.Error) { IsConsole = true }, CancellationToken.None);
