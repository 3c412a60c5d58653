using Plumewatch.Optimizer.Engine.Heuristics;

namespace Plumewatch.Optimizer.Engine.Criteria;

/// <summary>The largest penalty of any scenario.</summary>
public sealed class WorstPenalty(IPenaltyOracle oracle) : Criterion(oracle)
{
    // A count is whole, so any positive bound on it shows that it cannot be 0. This leaves room for rounding.
    private const double SomeScenario = 0.01;

    public override double Value(IReadOnlyList<int> placement) => Oracle.Tail(placement, 1).Worst;

    public override Guide GuideAt(IReadOnlyList<int> placement)
    {
        double level = (float)(0.9 * Value(placement));
        return new Guide(Oracle.Excess(level, level), excess => excess > 1e-5 * level ? level : 0);
    }

    /// <summary>
    /// Asks whether any placement leaves no scenario above a level, by turns just under the best and halfway to the bound.
    /// </summary>
    public override void Prove(Search search)
    {
        for (bool halve = false; !search.IsProven; halve = !halve)
        {
            // Penalties are floats, so none lies between a float and the next.
            float highest = float.BitDecrement(
                (float)Math.Min(search.BestValue, float.BitIncrement((float)Math.Min(search.Ceiling(), NoSensorValue))));
            float level = halve ? (float)((search.LowerBound + highest) / 2) : highest;
            using IPenaltyOracle above = Oracle.CountAbove(Math.Max(level, 0));
            Search cover = search.Subproblem(above, () => SomeScenario, 0);
            Greedy.Start(cover);
            cover.Criterion.Prove(cover);
            if (cover.BestValue > SomeScenario)
                search.RaiseBound(level >= NoSensorValue ? double.PositiveInfinity : float.BitIncrement(level));
        }
    }
}
