namespace Plumewatch.Optimizer.Engine;

/// <summary>
/// Under any placement, a group's penalty is at least the constant less the coefficients of the sensors placed.
/// </summary>
/// <param name="Sensors">Ascending.</param>
public sealed record Cut(double Constant, int[] Sensors, double[] Coefficients)
{
    public double CoefficientOf(int sensor) => Array.BinarySearch(Sensors, sensor) is >= 0 and int at ? Coefficients[at] : 0;

    public double At(IEnumerable<KeyValuePair<int, double>> point) =>
        Constant - point.Sum(part => part.Value * CoefficientOf(part.Key));
}

/// <param name="Weight">The mean weight of its scenarios, as the user gave it.</param>
/// <param name="Penalty">The mean over its scenarios.</param>
public sealed record SourceOutcome(string Id, double Weight, double Probability, double Penalty);

public readonly record struct TailOutcome(double ValueAtRisk, double ConditionalValueAtRisk, double Worst);

/// <summary>
/// All that a search knows of the scenarios: sums of one penalty over them. The expected penalty never rises when a
/// sensor is added, and its reduction is submodular. Sensors are numbers from 0.
/// </summary>
public interface IPenaltyOracle : IDisposable
{
    double NoSensorValue { get; }

    double Value(IReadOnlyList<int> placement);

    /// <returns>By candidate: how much adding it would lower the penalty.</returns>
    double[] Gains(IReadOnlyList<int> placement, IReadOnlyList<int> candidates);

    SourceOutcome[] Sources(IReadOnlyList<int> placement);

    TailOutcome Tail(IReadOnlyList<int> placement, double share);

    /// <summary>For each placement, its penalty after each of its sensors.</summary>
    double[][] Curves(IReadOnlyList<int[]> placements);

    /// <summary>One cut for each group of sources, valid for placements of the candidates and tight at the point.</summary>
    /// <param name="fractions">
    /// By sensor. Without them the cuts are exact at the whole sensors, whatever their reliability.
    /// </param>
    /// <param name="groupCount">The most groups; 0 for one to each source.</param>
    Cut[] Cuts(IReadOnlyList<int> sensors, IReadOnlyList<double> fractions, int groupCount, IReadOnlyList<int> candidates);

    /// <summary>Each penalty less <paramref name="over"/> where it is above <paramref name="beyond"/>, else 0.</summary>
    IPenaltyOracle Excess(double over, double beyond);

    /// <summary>The number of scenarios whose penalty is above the level.</summary>
    IPenaltyOracle CountAbove(double level);

    /// <summary>exp(steepness * (penalty / largest penalty - 1)).</summary>
    IPenaltyOracle Exponential(double steepness);

    /// <param name="factors">By source: multiplies its probability.</param>
    IPenaltyOracle Reweighted(IReadOnlyList<double> factors);
}
