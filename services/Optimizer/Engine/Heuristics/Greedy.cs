using Plumewatch.Optimizer.Engine.Criteria;
using Plumewatch.Optimizer.Engine.Rules;

namespace Plumewatch.Optimizer.Engine.Heuristics;

/// <summary>Lower bounds on the mean that a greedy run gives at no further cost.</summary>
public sealed class GreedyBounds
{
    private readonly List<double> _bySize = [];

    /// <summary>From the guarantee of the method, where the rules are simple enough for it to hold.</summary>
    public double? Offline { get; internal set; }

    /// <summary>Krause's: no placement gains more on top of a given one than the largest single gains add up to.</summary>
    public double Online { get; internal set; }

    /// <summary>The online bound for placements of fewer sensors.</summary>
    public double ForSize(int sensorCount) => _bySize.ElementAtOrDefault(sensorCount - 1);

    internal void Record(double value, IEnumerable<double> gains, int mostSensors)
    {
        foreach ((int index, double gain) in gains.OrderDescending().Take(mostSensors).Index())
        {
            if (_bySize.Count == index)
                _bySize.Add(0);
            _bySize[index] = Math.Max(_bySize[index], value -= gain);
        }
    }
}

/// <summary>The placement that every method starts from.</summary>
public static class Greedy
{
    /// <summary>1 - 1/e.</summary>
    public const double Guarantee = 0.6321205588285577;

    private const int MostGuidedRuns = 4, MostExactGains = 200;

    /// <summary>
    /// Finds a first placement and bound. The first run ignores the time limit, so that there is always an answer.
    /// </summary>
    /// <param name="kept">Sensors to start from.</param>
    /// <exception cref="InfeasibleException">No placement keeps the rules.</exception>
    public static GreedyBounds Start(Search search, IReadOnlyList<int>? kept = null)
    {
        search.Begin("greedy");
        PlacementRules rules = search.Rules;
        IPenaltyOracle mean = search.Criterion.Oracle;
        SearchClock clock = search.Clock.WithoutLimit();
        var bounds = new GreedyBounds();

        int[] first = new LazyGreedy(mean, rules, clock, kept ?? [])
        {
            Reached = run =>
            {
                double value = Bound(run, mean, rules, bounds);
                if (run.Placement.Count > 0)
                    search.Observer?.Chose(run.Placement, value);
            },
        }.Run();
        search.Offer(rules.Allows(first) ? first : new LazyGreedy(mean, rules, clock, Feasibility.Smallest(rules)).Run());
        if (rules.Budget is not null)
            search.Offer(new LazyGreedy(
                mean, rules, clock, kept ?? [])
            { PerCost = true, Reached = run => Bound(run, mean, rules, bounds) }.Run());

        if (search.Criterion is MeanPenalty && search.Caps.Count == 0 && rules.Limits().Length == 1
            && rules is { Groups: [], HasSeveralModels: false })
            bounds.Offline = Guaranteed(search, rules.Budget is null ? Guarantee : Guarantee / 2);
        search.RaiseBound(Math.Max(bounds.Online, bounds.Offline ?? 0));
        return bounds;
    }

    /// <summary>
    /// For a criterion other than the mean: greedy on its guide at the best placement, for as long as that helps.
    /// </summary>
    public static void FollowGuides(Search search)
    {
        if (search.Criterion is MeanPenalty)
            return;
        search.RaiseBound(search.Criterion.Value(search.Rules.Candidates));
        for (int round = 0; round < MostGuidedRuns && !search.IsProven; round++)
        {
            int[] before = search.Best;
            using Guide guide = search.Criterion.GuideAt(before);
            search.RaiseBound(guide.BoundOf(Try(search, guide.Oracle).Online));
            if (search.Best == before)
                break;
        }
    }

    /// <summary>Offers the search what greedy makes of another mean.</summary>
    internal static GreedyBounds Try(Search search, IPenaltyOracle oracle)
    {
        var bounds = new GreedyBounds();
        search.Offer(new LazyGreedy(
            oracle, search.Rules, search.Clock, [])
        { Reached = run => Bound(run, oracle, search.Rules, bounds) }.Run());
        if (search.Rules.Budget is not null)
            search.Offer(new LazyGreedy(oracle, search.Rules, search.Clock, []) { PerCost = true }.Run());
        return bounds;
    }

    /// <summary>The bound that follows when the best placement has at least this share of the best possible reduction.</summary>
    internal static double Guaranteed(Search search, double share) =>
        Math.Max(0, search.Criterion.NoSensorValue - (search.Criterion.NoSensorValue - search.BestValue) / share);

    private static double Bound(LazyGreedy run, IPenaltyOracle oracle, PlacementRules rules, GreedyBounds bounds)
    {
        int size = Math.Min(rules.SensorCount ?? MostExactGains, MostExactGains);
        (int Sensor, double Gain)[] gains = run.GainBounds(size);
        double value = oracle.Value(run.Placement);
        bounds.Online = Math.Max(bounds.Online, value - rules.MostGain(gains, []));
        bounds.Record(value, gains.Select(candidate => candidate.Gain), size);
        return value;
    }
}
