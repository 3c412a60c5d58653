using System.CommandLine;
using System.Text.Json.Nodes;
using Grpc.Core;
using Plumewatch.Cli.Options;
using Plumewatch.Cli.Output;
using Plumewatch.Cli.Reports;
using Plumewatch.V1;

namespace Plumewatch.Cli.Commands;

internal sealed class ParetoCommand : Verb
{
    private readonly Argument<string> _input = Flags.Input();
    private readonly Option<int?> _steps =
        Flags.Count("--steps", "Each weight goes from 0 to 1 in this many steps. Default: 10 for two objectives, else 4.");

    public ParetoCommand()
        : base("pareto", "Find the placements that trade objectives against each other (default: population,detection).")
    {
        Add(_input);
        AddAll([MeasureOptions.Terms, _steps], SearchOptions.Common, MeasureOptions.OfScenarios, MeasureOptions.OfSensors,
            ScenarioOptions.All, TableOptions.All);
        AddAll(Deliverables.Options);
    }

    public override async Task RunAsync(Session session)
    {
        (PlaceSensorsRequest search, ScenarioSet set) =
            await SearchOptions.OpenAsync(session, session.Get(_input), MeasureOptions.Read(session));
        if (search.Measure.Terms.Count == 0)
            search.Measure.Terms.Add(
                [new() { Objective = Units.ObjectiveOf(search.Measure, set) }, new() { Objective = Objective.Detection }]);

        var request = new FindParetoFrontRequest { Search = search, WeightStepCount = session.Get(_steps) ?? 0 };
        using var call = session.Backend.Optimizer.FindParetoFront(request, cancellationToken: session.Cancellation);
        var front = new ParetoFront();
        await session.Terminal.ProgressAsync("Trying weightings", async show =>
        {
            await foreach (FindParetoFrontResponse news in call.ResponseStream.ReadAllAsync(session.Cancellation))
            {
                front = news.Front ?? front;
                if (news.WeightingCount > 0)
                    show($"Trying {news.WeightingCount} weightings", (double)news.FinishedWeightingCount / news.WeightingCount);
            }
        });
        await Deliverables.WriteAsync(session, Findings.Of(set, front, search));
        if (session.Json)
            session.Terminal.Json(ToJson(front, set));
        else
            Print(session.Terminal, front, set);
    }

    private static JsonObject ToJson(ParetoFront front, ScenarioSet set) => new()
    {
        ["scenarioSet"] = set.Name,
        ["scenarioCount"] = set.ScenarioCount,
        ["noSensorValues"] = CompareCommand.ByObjective(front.Objectives, front.NoSensorValues),
        ["points"] = new JsonArray([.. front.Points.Select(point => new JsonObject
        {
            ["sensors"] = JsonOutput.Of(point.Placement.Steps.Select(step => step.SensorId)),
            ["values"] = CompareCommand.ByObjective(front.Objectives, point.Values),
            ["knee"] = point.Knee,
            ["placement"] = JsonOutput.Of(point.Placement),
        })]),
        ["stopReason"] = JsonOutput.Of(front)["stopReason"]!.DeepClone(),
        ["warnings"] = JsonOutput.Of(set.Warnings),
    };

    private static void Print(Terminal terminal, ParetoFront front, ScenarioSet set)
    {
        Units[] units = [.. front.Objectives.Select(objective => Units.Of(objective, set))];
        IEnumerable<string> Shown(IEnumerable<double> values) => units.Zip(values, (unit, value) => unit.Show(value));

        terminal.Line($"{Units.Counted(front.Points.Count, "non-dominated placement")} for {set.DisplayName}, over "
            + $"{Units.Counted(set.ScenarioCount, "scenario")}");
        terminal.Line();
        terminal.Table(
            ["", .. units.Select(unit => unit.Heading + ">"), "Gap>", "Sensors"],
            front.Points
                .Select(point => (string[])
                [
                    point.Knee ? "knee" : "", .. Shown(point.Values), Units.Percent(point.Placement.Gap),
                    string.Join(", ", point.Placement.Steps.Select(step => step.SensorId)),
                ])
                .Prepend(["", .. Shown(front.NoSensorValues), "", "(none)"]));
        terminal.Line($"The knee is the best balance; it is stored as {front.Points.First(point => point.Knee).Placement.Name}.");
        if (front.StopReason == StopReason.TimeLimit)
            terminal.Line("The search reached its time limit; a longer --time-limit may find more.");
    }
}
