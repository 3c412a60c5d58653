namespace Plumewatch.Optimizer.Engine.Rules;

/// <summary>A linear limit on the sensors of a placement. No coefficient is negative.</summary>
/// <param name="Name">A phrase for messages, such as "at most 5 sensors".</param>
public sealed record SiteLimit(string Name, Func<int, double> Coefficient, double Least, double Most)
{
    /// <summary>Lets costs such as 0.1 add up to their budget.</summary>
    public double MostWithSlack => Most * (1 + 1e-9);

    public double Usage(IEnumerable<int> placement) => placement.Sum(Coefficient);

    public bool Holds(IEnumerable<int> placement) => Usage(placement) is var usage && usage >= Least && usage <= MostWithSlack;
}

/// <summary>
/// Which placements are allowed. A sensor's number is its model * node count + its node, and a node takes one sensor.
/// </summary>
/// <param name="Candidates">Ascending.</param>
public sealed record PlacementRules(int NodeCount, int[] Candidates)
{
    /// <summary>The most sensors, when that is limited.</summary>
    public int? SensorCount { get; init; }

    public SiteLimit? Budget { get; init; }

    /// <summary>Fixed sites and groups.</summary>
    public IReadOnlyList<SiteLimit> Groups { get; init; } = [];

    public bool HasSeveralModels => Candidates.Length > 0 && Candidates[^1] >= NodeCount;

    public SiteLimit[] Limits() =>
    [
        .. SensorCount is { } count
            ? [new SiteLimit($"at most {count} sensor{(count == 1 ? "" : "s")}", _ => 1, 0, count)]
            : Array.Empty<SiteLimit>(),
        .. Budget is null ? [] : new[] { Budget },
        .. Groups,
    ];

    public int NodeOf(int sensor) => sensor % NodeCount;

    /// <summary>A limit on how many of some nodes have a sensor.</summary>
    public SiteLimit Group(string name, IEnumerable<int> nodes, double least, double most = double.PositiveInfinity)
    {
        HashSet<int> members = [.. nodes];
        return new SiteLimit(name, sensor => members.Contains(NodeOf(sensor)) ? 1 : 0, least, most);
    }

    public bool Allows(IReadOnlyList<int> placement) =>
        placement.DistinctBy(NodeOf).Count() == placement.Count
        && placement.All(sensor => Array.BinarySearch(Candidates, sensor) >= 0)
        && Array.TrueForAll(Limits(), limit => limit.Holds(placement));

    /// <summary>Whether a sensor can join the placement without passing an upper limit.</summary>
    public Func<int, bool> RoomIn(IReadOnlyList<int> placement)
    {
        HashSet<int> taken = [.. placement.Select(NodeOf)];
        (SiteLimit Limit, double Left)[] room =
            [.. Limits().Where(limit => double.IsFinite(limit.Most)).Select(limit =>
                (limit, limit.MostWithSlack - limit.Usage(placement)))];
        return sensor =>
            !taken.Contains(NodeOf(sensor)) && Array.TrueForAll(room, upper => upper.Limit.Coefficient(sensor) <= upper.Left);
    }

    /// <summary>
    /// No sensors that fit beside <paramref name="taken"/> gain more together, by the tightest fractional knapsack.
    /// </summary>
    public double MostGain(IReadOnlyCollection<(int Sensor, double Gain)> gains, IReadOnlyList<int> taken)
    {
        double Knapsack(SiteLimit limit)
        {
            double left = limit.MostWithSlack - limit.Usage(taken), total = 0;
            var items = gains.Where(item => item.Gain > 0).Select(item => (item.Gain, Size: limit.Coefficient(item.Sensor)));
            foreach ((double gain, double size) in items.OrderBy(item => item.Size / item.Gain))
            {
                if (size > left)
                    return total + gain * Math.Max(left, 0) / size;
                (total, left) = (total + gain, left - size);
            }
            return total;
        }

        return Limits().Where(limit => double.IsFinite(limit.Most)).Select(Knapsack).Append(gains.Sum(item => item.Gain)).Min();
    }
}
