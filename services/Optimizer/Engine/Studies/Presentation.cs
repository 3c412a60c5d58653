using Plumewatch.Optimizer.Engine.Heuristics;
using Plumewatch.Optimizer.Engine.Rules;

namespace Plumewatch.Optimizer.Engine.Studies;

/// <summary>Turns a search's best placement into the one that is shown.</summary>
public static class Presentation
{
    /// <summary>
    /// The sensors in the order in which greedy would take them, so that each prefix is a good smaller placement.
    /// </summary>
    public static int[] InOrderOfGain(IPenaltyOracle oracle, int nodeCount, int[] sensors)
    {
        int[] helping = new LazyGreedy(oracle, new PlacementRules(nodeCount, [.. sensors.Order()]), SearchClock.Unlimited, [])
            .Run();
        return [.. helping, .. sensors.Except(helping)];
    }

    /// <summary>
    /// Makes up the number of sensors asked for: with those that lower the mean, then with those that do most alone.
    /// </summary>
    /// <param name="preferred">Sensors that cost nothing to have, which are taken before any other that does not help.</param>
    public static int[] Filled(IPenaltyOracle oracle, PlacementRules rules, int[] sensors, IEnumerable<int> preferred)
    {
        if (rules is not { Budget: null, SensorCount: int count } || sensors.Length >= count)
            return sensors;
        List<int> filled = [.. new LazyGreedy(oracle, rules, SearchClock.Unlimited, sensors).Run()];
        IEnumerable<int> byLoneGain = rules.Candidates.Zip(oracle.Gains([], rules.Candidates))
            .OrderByDescending(alone => alone.Second).Select(alone => alone.First);
        foreach (int sensor in preferred.Intersect(rules.Candidates).Concat(byLoneGain).TakeWhile(_ => filled.Count < count))
        {
            if (rules.RoomIn(filled)(sensor))
                filled.Add(sensor);
        }
        return [.. filled];
    }
}
