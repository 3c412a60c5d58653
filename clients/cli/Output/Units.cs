using Plumewatch.V1;

namespace Plumewatch.Cli.Output;

/// <summary>The unit in which people see a penalty: the model's own.</summary>
/// <param name="PerApiUnit">How many of it make one of the API's unit.</param>
internal sealed record Units(string Quantity, string Name, double PerApiUnit)
{
    public string Heading => Name.Length > 0 ? $"{Quantity} ({Name})" : Quantity;

    public static Units Of(Objective objective, ScenarioSet set) => objective switch
    {
        Objective.Time => new("Time to detection", "min", 1),
        Objective.Population => new("People affected", "", 1),
        Objective.Volume => new("Contaminated water drawn", set.UsUnits ? "gal" : "L", set.UsUnits ? 1 / 3.785411784 : 1),
        Objective.Detection => new("Scenarios missed", "%", 100),
        Objective.Mass => new("Contaminant drawn", "mg", 1),
        Objective.Extent => new("Pipe contaminated", set.UsUnits ? "ft" : "m", set.UsUnits ? 1 / 0.3048 : 1),
        _ => new("Impact", "", 1),
    };

    public static Units Of(Measure measure, ScenarioSet set) => measure switch
    {
        { HasCredit: true } => new("Scenarios not covered", "%", 100),
        { Terms.Count: > 1 } => new("Weighted harm", "% of that with no sensors", 100),
        _ => Of(ObjectiveOf(measure, set), set),
    };

    public static Objective ObjectiveOf(Measure measure, ScenarioSet set) =>
        measure.Terms.FirstOrDefault()?.Objective ?? (set.Network.Length > 0 ? Objective.Population : Objective.Impact);

    /// <summary>Four significant digits, and every digit before the point.</summary>
    public static string Number(double value) => value switch
    {
        0 => "0",
        _ when Math.Abs(value) < 1e-4 => $"{value:0.##e0}",
        _ => value.ToString("N" + Math.Clamp(3 - (int)Math.Floor(Math.Log10(Math.Abs(value))), 0, 7)),
    };

    public static string Percent(double share) => share is > 0 and < 0.001 ? $"{share * 100:0.####}%" : $"{share * 100:0.0}%";

    public static string Bytes(long bytes) => bytes switch
    {
        < 1_000_000 => $"{bytes / 1e3:0.#} kB",
        < 1_000_000_000 => $"{bytes / 1e6:0.#} MB",
        _ => $"{bytes / 1e9:0.##} GB",
    };

    public static string Span(TimeSpan span) => span.TotalSeconds switch
    {
        < 100 => $"{Math.Ceiling(span.TotalSeconds)} s",
        < 6000 => $"{span.TotalMinutes:0} min",
        _ => $"{span.TotalHours:0.#} h",
    };

    public static string Counted(int count, string noun) => $"{count:N0} {noun}{(count == 1 ? "" : "s")}";

    public string Show(double apiValue) => Number(apiValue * PerApiUnit);
}
