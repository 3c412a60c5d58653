using System.CommandLine;
using Plumewatch.Cli.Formats;
using Plumewatch.Cli.Options;
using Plumewatch.Simulation.Engine.Samples;

namespace Plumewatch.Cli.Commands;

internal sealed class DemoCommand : Verb
{
    private const int SensorCount = 5;

    private readonly Option<string?> _save = Flags.File("--save-model", "Keep the town's model as this .inp file.");

    public DemoCommand() : base("demo", "Place five sensors in a generated sample town. Takes the options of place.") =>
        AddAll([_save], PlaceCommand.Common);

    public override async Task RunAsync(Session session)
    {
        DirectoryInfo scratch = Directory.CreateTempSubdirectory("plumewatch");
        try
        {
            string model = session.Get(_save) ?? Path.Combine(scratch.FullName, "sample-town.inp");
            await OutputFile.WriteAsync(model, writer => writer.WriteAsync(SampleTown.Inp()));
            await PlaceCommand.PlaceAsync(session, model, SensorCount);
        }
        finally
        {
            scratch.Delete(recursive: true);
        }
    }
}
