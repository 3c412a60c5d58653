using Plumewatch.Hosting;
using Plumewatch.V1;

namespace Plumewatch.Optimizer;

/// <summary>Variations of a measure, and bounds as they are reported.</summary>
internal static class Measures
{
    /// <summary>The same sensors and scenarios under other objectives, with no credit.</summary>
    public static Measure WithTerms(Measure? measure, IEnumerable<ObjectiveTerm> terms)
    {
        Measure other = measure?.Clone() ?? new();
        other.ClearCredit();
        other.Terms.Clear();
        other.Terms.Add(terms);
        return other;
    }

    public static Measure Only(Measure? measure, Objective objective) =>
        WithTerms(measure, [new ObjectiveTerm { Objective = objective }]);

    public static Measure WithDefaultTerm(Measure? measure, ScenarioSet set)
    {
        Measure filled = measure?.Clone() ?? new();
        if (filled.Terms.Count == 0)
            filled.Terms.Add(new ObjectiveTerm { Objective = set.Network.Length == 0 ? Objective.Impact : Objective.Population });
        return filled;
    }

    public static bool HasFallibleSensors(Measure? measure) => measure is not null
        && (measure.SiteReliabilities.Values.Any(reliability => reliability < 1)
            || measure.SensorModels.Any(model => model is { HasReliability: true, Reliability: < 1 }));

    /// <summary>Sums over lanes are in single precision, so a bound within a millionth of the value is the value.</summary>
    public static double Settled(double bound, double value) => bound >= value * (1 - 1e-6) ? value : Math.Max(bound, 0);

    public static double Tolerance(PlaceSensorsRequest request) =>
        request.HasGapTolerance ? Math.Max(request.GapTolerance.InRange(0, 1, "gap_tolerance"), 1e-6) : 1e-5;

    public static double Gap(double value, double bound) => value > 0 ? (value - bound) / value : 0;
}
