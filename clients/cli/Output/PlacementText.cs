using Plumewatch.V1;
using static Plumewatch.Cli.Output.Units;

namespace Plumewatch.Cli.Output;

/// <summary>A placement for people to read.</summary>
internal static class PlacementText
{
    public static void Print(Terminal terminal, Placement placement, ScenarioSet set) =>
        Print(terminal, placement, set, Of(placement.Measure, set), Counted(set.ScenarioCount, "scenario"));

    /// <param name="over">What the objective is taken over.</param>
    public static void Print(Terminal terminal, Placement placement, ScenarioSet set, Units units, string over)
    {
        bool models = placement.Measure.SensorModels.Count > 1;
        terminal.Line($"{Counted(placement.Steps.Count, "sensor")} for {set.DisplayName}, over {over}");
        terminal.Line();
        terminal.Table(
            ["#>", "Sensor", $"{units.Heading}, {StatisticOf(placement)}>", "Reduction>"],
            placement.Steps
                .Select((step, index) => (string[])
                [
                    $"{index + 1}",
                    models ? $"{step.SensorId} ({placement.Measure.SensorModels[step.SensorModel].DisplayName})" : step.SensorId,
                    units.Show(step.ObjectiveValue),
                    Percent(placement.NoSensorValue > 0 ? 1 - step.ObjectiveValue / placement.NoSensorValue : 0),
                ])
                .Prepend(["", "(none)", units.Show(placement.NoSensorValue), ""]));

        terminal.Line(Quality(placement, units));
        if (placement.HasMinSensorCount)
        {
            terminal.Line(placement.MinSensorCount == placement.Steps.Count
                ? "No fewer sensors can reach the target."
                : $"Fewer sensors might reach the target, but not fewer than {placement.MinSensorCount}.");
        }
        if (placement.Cost > 0)
            terminal.Line($"The sensors cost {placement.Cost:#,0.##}.");
        foreach ((PenaltyCap cap, double value) in (placement.Constraints?.Caps ?? []).Zip(placement.CapValues))
            terminal.Line($"Capped: {Of(cap.Measure, set).Heading} is {Of(cap.Measure, set).Show(value)}, of at most "
                + $"{Of(cap.Measure, set).Show(cap.MaxValue)}.");
        terminal.Line();
        if (placement.Robustness is { } robustness)
            Print(terminal, robustness, units);
        if (placement.WorkOrder is { } order)
            Print(terminal, order, units);
    }

    /// <summary>How near the best possible a placement is, in plain words.</summary>
    public static string Quality(Placement placement, Units units)
    {
        if (placement.StopReason == StopReason.Proven && placement.Gap < 1e-4)
            return $"This placement is proven optimal. Lower bound: {units.Show(placement.LowerBound)}.";
        string why = placement.StopReason switch
        {
            StopReason.TimeLimit => " The search reached its time limit; a longer --time-limit narrows the gap.",
            StopReason.Cancelled => " The search was cancelled.",
            StopReason.Finished => " --method exact narrows the gap.",
            _ => "",
        };
        return Quality(placement.ObjectiveValue, placement.LowerBound, placement.NoSensorValue, units) + why;
    }

    public static string Quality(double value, double bound, double noSensors, Units units)
    {
        double share = noSensors > bound ? Math.Floor(1e4 * (noSensors - value) / (noSensors - bound)) / 100 : 100;
        return $"Lower bound: {units.Show(bound)}. No placement can do better than that, so this one gets at least "
            + $"{share:0.##}% of the "
            + $"best possible reduction (gap {Percent(value > 0 ? (value - bound) / value : 0)}).";
    }

    public static void Print(Terminal terminal, Robustness robustness, Units units)
    {
        List<string[]> rows = [["This placement", units.Show(robustness.NominalValue), units.Show(robustness.WorstCaseValue)]];
        if (robustness.NominalOptimumIds.Count > 0)
            rows.Add(["Best for the given values", units.Show(robustness.NominalOptimumValue),
                units.Show(robustness.NominalOptimumWorstCaseValue)]);
        terminal.Table([units.Heading, "As given>", "At worst>"], rows);
        if (robustness.Permanent)
            terminal.Line("Each weight multiplies an outcome of 0 or 1, so the best placement for the given weights is also "
                + "the most robust.");
        if (rows.Count > 1)
        {
            terminal.Line($"Robustness costs {units.Show(robustness.NominalValue - robustness.NominalOptimumValue)} as things "
                + "are given, and saves "
                + $"{units.Show(robustness.NominalOptimumWorstCaseValue - robustness.WorstCaseValue)} at worst.");
            terminal.Line();
        }
        terminal.Table(
            ["Worst sources", units.Heading + ">", "Given weight>", "Worst weight>"],
            robustness.WorstWeights.Take(5).Select(source => (string[])
                [source.Id, units.Show(source.Penalty), Number(100 * source.NominalProbability) + "%",
                    Number(100 * source.WorstProbability) + "%"]));
    }

    public static void Print(Terminal terminal, ComputeBaselinesResponse baselines, Units units)
    {
        int count = baselines.Baselines[0].Values.Count;
        int[] sizes = [.. Enumerable.Range(1, 5).Select(fifth => (int)Math.Ceiling(count * fifth / 5.0)).Distinct()];
        terminal.Table(
            [$"Baselines: {units.Heading}", .. sizes.Select(size => Counted(size, "sensor") + ">")],
            baselines.Baselines.Select(baseline =>
                (string[])[baseline.Kind, .. sizes.Select(size => units.Show(baseline.Values[size - 1]))]));
    }

    private static string StatisticOf(Placement placement) => placement.Statistic switch
    {
        Statistic.Worst => "worst case",
        Statistic.Cvar => $"mean of the worst {placement.Tail * 100:0.###}%",
        _ => placement.Robustness is null ? "mean" : "mean at its worst",
    };

    private static void Print(Terminal terminal, WorkOrder order, Units units)
    {
        terminal.Table(["Work order", "From", "To"],
        [
            .. order.KeepIds.Select(id => (string[])["keep", id, ""]),
            .. order.Moves.Select(move =>
                (string[])["move", move.FromId + (order.MissingIds.Contains(move.FromId) ? " (gone)" : ""), move.ToId]),
            .. order.AddIds.Select(id => (string[])["add", "", id]),
        ]);
        terminal.Table(
            ["Moves>", "Added>", units.Heading + ">", "Gain>"],
            order.Options
                .Select(option => (string[])
                    [$"{option.MoveCount}", $"{option.AddCount}", units.Show(option.ObjectiveValue),
                        units.Show(order.ExistingValue - option.ObjectiveValue)])
                .Prepend(["as it is", "", units.Show(order.ExistingValue), ""]));
        if (order.Options.Count > 1)
            terminal.Line(
                $"Further moves stop paying after {order.WorthwhileMoveCount}, which gets 90% or more of what moving gains.");
        if (order.Cost > 0)
            terminal.Line($"The work costs {order.Cost:#,0.##}.");
        terminal.Line();
    }
}
