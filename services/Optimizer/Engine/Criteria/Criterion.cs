namespace Plumewatch.Optimizer.Engine.Criteria;

/// <summary>A mean whose gains point toward better placements of a criterion that has no gains of its own.</summary>
/// <param name="boundOf">Turns a lower bound on that mean into one on the criterion.</param>
public sealed class Guide(IPenaltyOracle oracle, Func<double, double> boundOf, bool owned = true) : IDisposable
{
    public IPenaltyOracle Oracle => oracle;

    public double BoundOf(double meanBound) => boundOf(meanBound);

    public void Dispose()
    {
        if (owned)
            oracle.Dispose();
    }
}

/// <summary>What is minimised over the scenarios. It never rises when a sensor is added, and is never below the mean.</summary>
public abstract class Criterion(IPenaltyOracle oracle)
{
    private double? _noSensorValue;

    public IPenaltyOracle Oracle => oracle;

    public double NoSensorValue => _noSensorValue ??= Value([]);

    public abstract double Value(IReadOnlyList<int> placement);

    public abstract Guide GuideAt(IReadOnlyList<int> placement);

    /// <summary>Goes on until the search is proven or its clock is up.</summary>
    public abstract void Prove(Search search);
}
