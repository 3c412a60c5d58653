using Plumewatch.Optimizer.Engine.Rules;

namespace Plumewatch.Optimizer.Engine.Heuristics;

/// <summary>
/// Sviridenko's method: greedy by gain for the cost from every set of up to three sensors, which guarantees 1 - 1/e of
/// the best reduction under a budget.
/// </summary>
/// <remarks>
/// The proof needs only the start that holds the optimum's first three sensors in greedy order. So a start's later
/// sensors come from those ranked below it, and a start whose online bound cannot beat the best is skipped.
/// </remarks>
public static class PartialEnumeration
{
    private const int Depth = 3;

    public static void Improve(Search search)
    {
        search.Begin("partial enumeration");
        Extend(search, [], search.Rules.Candidates);
    }

    private static void Extend(Search search, int[] start, IEnumerable<int> others)
    {
        search.Clock.Check();
        IPenaltyOracle oracle = search.Criterion.Oracle;
        PlacementRules rules = search.Rules with { Candidates = [.. others.Where(search.Rules.RoomIn(start)).Order()] };
        search.Offer(start);
        if (rules.Candidates.Length == 0)
            return;
        double value = oracle.Value(start);
        (int Sensor, double Gain)[] ranked =
            [.. rules.Candidates.Zip(oracle.Gains(start, rules.Candidates)).OrderByDescending(other => other.Second)];
        for (int first = 0; first < ranked.Length && value - rules.MostGain(ranked[first..], start) < search.BestValue; first++)
        {
            if (start.Length == Depth)
            {
                search.Offer(new LazyGreedy(oracle, rules, search.Clock, start) { PerCost = rules.Budget is not null }.Run());
                return;
            }
            Extend(search, [.. start, ranked[first].Sensor], ranked.Skip(first + 1).Select(other => other.Sensor));
        }
    }
}
