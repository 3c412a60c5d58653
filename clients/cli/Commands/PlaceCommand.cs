using System.CommandLine;
using System.Text.Json.Nodes;
using Plumewatch.Cli.Options;
using Plumewatch.Cli.Output;
using Plumewatch.Cli.Reports;
using Plumewatch.V1;

namespace Plumewatch.Cli.Commands;

internal sealed class PlaceCommand : Verb
{
    private static readonly Option<bool> Baselines =
        Flags.Switch("--baselines", "Also score 100 random placements and four rules of thumb, and show plume sizes.");

    private readonly Argument<string> _input = Flags.Input();

    public PlaceCommand() : base("place", "Find the best sites for sensors, with a bound on how much better any others could be.")
    {
        Add(_input);
        AddAll(Common, TableOptions.All);
    }

    /// <summary>The options that it shares with the demo.</summary>
    public static IEnumerable<Option> Common =>
        [.. SearchOptions.All, .. MeasureOptions.All, Baselines, Holdout.Size, .. ScenarioOptions.All, .. Deliverables.Options];

    public override Task RunAsync(Session session) => PlaceAsync(session, session.Get(_input), null);

    public static async Task PlaceAsync(Session session, string input, int? defaultCount)
    {
        (PlaceSensorsRequest request, ScenarioSet set) =
            await SearchOptions.OpenAsync(session, input, MeasureOptions.Read(session), defaultCount);
        Holdout.Check(session, set);
        Units units = Units.Of(request.Measure, set);
        using var search = session.Backend.Optimizer.PlaceSensors(request, cancellationToken: session.Cancellation);
        Placement placement = await SearchWatcher.FollowAsync(session, search.ResponseStream, request.SensorCount, units);

        var scoring = new EvaluatePlacementRequest
        {
            ScenarioSet = set.Name,
            SensorIds = { placement.Steps.Select(step => step.SensorId) },
            SensorModels = { placement.Steps.Select(step => step.SensorModel) },
            Measure = placement.Measure,
            Distribution = session.Get(Baselines),
        };
        EvaluatePlacementResponse score =
            await session.Backend.Evaluation.EvaluatePlacementAsync(scoring, cancellationToken: session.Cancellation);
        ComputeBaselinesResponse? baselines = session.Get(Baselines)
            ? await BaselinesAsync(session, request, placement.Steps.Count)
            : null;
        Holdout? holdout = await Holdout.ScoreAsync(session, set, scoring);
        await Deliverables.WriteAsync(
            session, Findings.Of(set, placement, request) with { Baselines = baselines, Holdout = holdout?.ToJson() });

        if (session.Json)
        {
            JsonObject json = ToJson(placement, set).With(JsonOutput.Of(score));
            json.With(baselines is null ? [] : JsonOutput.Of(baselines)).With(holdout?.ToJson() ?? []);
            session.Terminal.Json(json);
            return;
        }
        PlacementText.Print(session.Terminal, placement, set);
        if (baselines is not null)
        {
            PlacementText.Print(session.Terminal, baselines, units);
            ScoreText.PrintPlumeSizes(session.Terminal, score.Distribution);
        }
        ScoreText.PrintHarms(session.Terminal, score, set);
        holdout?.Print(session.Terminal, units);
        session.Terminal.Line($"Stored as {placement.Name}.");
    }

    public static JsonObject ToJson(Placement placement, ScenarioSet set) => new JsonObject
    {
        ["sensors"] = JsonOutput.Of(placement.Steps.Select(step => step.SensorId)),
        ["scenarioCount"] = set.ScenarioCount,
        ["objectiveValue"] = placement.ObjectiveValue,
        ["noSensorValue"] = placement.NoSensorValue,
        ["lowerBound"] = placement.LowerBound,
        ["gap"] = placement.Gap,
        ["warnings"] = JsonOutput.Of(set.Warnings.Concat(placement.Warnings)),
    }.With(JsonOutput.Of(placement));

    private static async Task<ComputeBaselinesResponse> BaselinesAsync(
        Session session, PlaceSensorsRequest search, int sensorCount) =>
        await session.Backend.Optimizer.ComputeBaselinesAsync(
            new()
            {
                ScenarioSet = search.ScenarioSet,
                SensorCount = Math.Max(1, sensorCount),
                Measure = search.Measure,
                CandidateIds = { search.CandidateIds },
                Seed = search.Seed,
            },
            cancellationToken: session.Cancellation);
}
