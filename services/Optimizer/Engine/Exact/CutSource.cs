namespace Plumewatch.Optimizer.Engine.Exact;

/// <inheritdoc cref="IPenaltyOracle.Cuts"/>
internal delegate Cut[] MakeCuts(
    IReadOnlyList<int> sensors, IReadOnlyList<double> fractions, int groupCount, IReadOnlyList<int> candidates);

/// <summary>A penalty as the exact method sees it: groups, each bounded from below by cuts.</summary>
internal sealed record CutSource(MakeCuts Cuts, double NoSensorValue)
{
    /// <summary>With it there is a group for each of its numbers, and the penalty is their worst weighted sum.</summary>
    public UncertaintySet? Uncertainty { get; init; }

    /// <summary>By group: the weight that its cuts already include.</summary>
    public IReadOnlyList<double> Nominal { get; init; } = [];

    /// <summary>Makes it a cap in place of an objective.</summary>
    public double? Most { get; init; }

    public static CutSource Of(IPenaltyOracle oracle) => new(oracle.Cuts, oracle.NoSensorValue);

    public double PerNominal(double amount, int group) => Nominal[group] > 0 ? amount / Nominal[group] : 0;

    public double Total(IEnumerable<double> groups) => Uncertainty?.WorstValue([.. groups.Select(PerNominal)]) ?? groups.Sum();
}
