namespace Plumewatch.Optimizer.Engine.Heuristics;

/// <summary>Heuristics for the worst case, which is not submodular, through means that are.</summary>
public static class Adversarial
{
    private const int Bisections = 12;

    /// <summary>Krause's Saturate: bisects on the level to which greedy can bring every scenario down.</summary>
    public static void Saturate(Search search)
    {
        search.Begin("saturate");
        double low = search.LowerBound;
        for (int round = 0; round < Bisections && search.HasPlacement && low < search.Cutoff; round++)
        {
            double level = (float)((low + search.BestValue) / 2);
            using IPenaltyOracle excess = search.Criterion.Oracle.Excess(level, level);
            if (Greedy.Try(search, excess).Online > 1e-5 * excess.NoSensorValue)
                search.RaiseBound(level);
            if (search.BestValue > level)
                low = level;
        }
    }

    /// <summary>Greedy on exponentiated penalties, whose sum the worst scenarios dominate, at a few steepnesses.</summary>
    public static void Exponentiate(Search search)
    {
        search.Begin("exponential transform");
        foreach (double steepness in (ReadOnlySpan<double>)[4, 8, 16, 32])
        {
            using IPenaltyOracle transformed = search.Criterion.Oracle.Exponential(steepness);
            Greedy.Try(search, transformed);
        }
    }
}
