using System.CommandLine;
using System.Text.Json.Nodes;
using Plumewatch.Cli.Formats;
using Plumewatch.Cli.Options;
using Plumewatch.Cli.Output;
using Plumewatch.V1;

namespace Plumewatch.Cli.Commands;

internal sealed class ExportCommand : Verb
{
    private readonly Argument<string> _input = Flags.Input();
    private readonly Option<TableFormat?> _format =
        Flags.Choice("--format", "Default wst.", ("wst", TableFormat.Wst), ("chama", TableFormat.Chama));
    private readonly Option<string?> _prefix = Flags.Text("--out", "PREFIX", "The start of each file's path, like results/Net3.");
    private readonly Option<string?> _at =
        Flags.Ids("--at", "Also write these sensors, or a stored placement's, as a .sensors file.");

    public ExportCommand()
        : base("export", "Write a set as WST or Chama files, in the model's units, with any costs and reliabilities given.")
    {
        _prefix.Required = true;
        Add(_input);
        AddAll([_format, _prefix, _at, MeasureOptions.Terms, SearchOptions.Costs], MeasureOptions.OfSites, ScenarioOptions.All,
            TableOptions.All);
    }

    public override async Task RunAsync(Session session)
    {
        string prefix = session.Get(_prefix)!;
        OutputFile.CheckFolder(prefix + ".*");
        var request = new ExportTableRequest
        {
            Measure = MeasureOptions.Read(session),
            Format = session.Get(_format) ?? default,
            Sensors = session.Nodes(_at),
            Costs = session.File(SearchOptions.Costs),
            Scenarios = await Inputs.ReadAsync(session, session.Get(_input)),
        };
        using var call = new WorkflowCall(session, session.Backend.Workflows.ExportTable(request, session.Call));
        List<string> written = await call.SaveFilesAsync(prefix);
        if (session.Json)
            session.Terminal.Json(new JsonObject { ["files"] = JsonOutput.Of(written) });
        else
            written.ForEach(session.Terminal.Line);
    }
}
