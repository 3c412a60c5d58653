using Plumewatch.Simulation.Engine.Transport;

namespace Plumewatch.Simulation.Engine.Harm;

/// <summary>How detection and harm are counted. The defaults are the BWSN's.</summary>
public sealed record HarmModel
{
    /// <summary>One for each sensor model.</summary>
    public IReadOnlyList<double> ThresholdsMgPerL { get; init; } = [0];

    public int ResponseDelaySeconds { get; init; }

    public double HazardMgPerL { get; init; } = 0.3;

    public double ProbitSlope { get; init; } = 0.34;

    public double MedianDoseMgPerKg { get; init; } = 41;

    public double BodyMassKg { get; init; } = 70;

    public double IntakeLPerDay { get; init; } = 2;

    public double UseLPerDay { get; init; } = 300;

    /// <summary>People by node index. Without it, they follow from each junction's mean demand.</summary>
    public IReadOnlyDictionary<int, double>? Population { get; init; }

    public bool RecordsMassAndExtent { get; init; }

    public double PeopleAt(int junction, FlowHistory flows) =>
        Population?.GetValueOrDefault(junction) ?? LitresPerDay(junction, flows) / UseLPerDay;

    /// <summary>The mass that a junction has drawn when each of its people has drunk the median dose, in mg.</summary>
    public double MedianMassAt(int junction, FlowHistory flows) =>
        MedianDoseMgPerKg * BodyMassKg * LitresPerDay(junction, flows) / IntakeLPerDay;

    private static double LitresPerDay(int junction, FlowHistory flows) => flows.MeanDemandM3PerS[junction] * 1000 * 86400;
}
