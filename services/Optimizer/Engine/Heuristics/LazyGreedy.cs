using Plumewatch.Optimizer.Engine.Rules;

namespace Plumewatch.Optimizer.Engine.Heuristics;

/// <summary>
/// Grows a placement by the best sensor that fits. Gains only fall as sensors are added, so an old gain bounds the
/// present one, and only the leaders need asking again. Ties go to the lowest sensor number.
/// </summary>
internal sealed class LazyGreedy
{
    private const int FirstBatch = 8;

    private readonly IPenaltyOracle _oracle;
    private readonly PlacementRules _rules;
    private readonly SearchClock _clock;
    private readonly List<int> _placement;
    private readonly Entry[] _entries;

    public LazyGreedy(IPenaltyOracle oracle, PlacementRules rules, SearchClock clock, IEnumerable<int> start)
    {
        (_oracle, _rules, _clock, _placement) = (oracle, rules, clock, [.. start]);
        double[] gains = rules.Candidates.Length == 0 ? [] : oracle.Gains(_placement, rules.Candidates);
        _entries = [.. rules.Candidates.Select((sensor, i) => new Entry(sensor) { Gain = gains[i], AskedAt = _placement.Count })];
    }

    public IReadOnlyList<int> Placement => _placement;

    /// <summary>Ranks by gain for the cost under the budget.</summary>
    public bool PerCost { get; init; }

    /// <summary>Called with each placement on the way, the first and the last included.</summary>
    public Action<LazyGreedy>? Reached { get; init; }

    /// <summary>Meets the lower limits, then adds sensors while any fits and helps.</summary>
    /// <returns>The placement, which breaks a lower limit when this order of choices left no room for it.</returns>
    public int[] Run()
    {
        Reached?.Invoke(this);
        foreach (SiteLimit limit in _rules.Limits().Where(limit => limit.Least > 0).OrderBy(limit =>
            limit.Usage(_rules.Candidates)))
        {
            while (limit.Usage(_placement) < limit.Least && AddBest(sensor => limit.Coefficient(sensor) > 0, mustHelp: false))
                Reached?.Invoke(this);
        }
        while (AddBest(_ => true, mustHelp: true))
            Reached?.Invoke(this);
        return [.. _placement];
    }

    /// <summary>Every candidate's gain or a bound on it, with the largest few exact.</summary>
    public (int Sensor, double Gain)[] GainBounds(int exactCount)
    {
        Leaders(_entries, entry => entry.Gain, exactCount);
        return Array.ConvertAll(_entries, entry => (entry.Sensor, entry.Gain));
    }

    private bool AddBest(Func<int, bool> wanted, bool mustHelp)
    {
        _clock.Check();
        Func<int, bool> fits = _rules.RoomIn(_placement);
        double Rank(Entry entry) =>
            PerCost && entry.Gain > 0 ? entry.Gain / Math.Max(_rules.Budget!.Coefficient(entry.Sensor), 1e-100) : entry.Gain;

        if (Leaders(_entries.Where(entry => wanted(entry.Sensor) && fits(entry.Sensor)), Rank, 1) is not [Entry best]
            || (mustHelp && best.Gain <= 0))
            return false;
        _placement.Add(best.Sensor);
        best.Gain = 0;
        return true;
    }

    // Batches double, so a step that outdates thousands of gains still takes only a few questions.
    private List<Entry> Leaders(IEnumerable<Entry> entries, Func<Entry, double> rank, int count)
    {
        bool IsFresh(Entry entry) => entry.AskedAt == _placement.Count || entry.Gain == 0;
        (double, int) Priority(Entry entry) => (-rank(entry), entry.Sensor);

        PriorityQueue<Entry, (double, int)> queue = new(entries.Select(entry => (entry, Priority(entry))));
        List<Entry> leaders = [], popped = [];
        for (int batch = FirstBatch + count; leaders.Count < count && queue.Count > 0;)
        {
            if (IsFresh(queue.Peek()))
            {
                leaders.Add(queue.Dequeue());
                continue;
            }
            for (popped.Clear(); popped.Count < batch && queue.Count > 0;)
                popped.Add(queue.Dequeue());
            Entry[] stale = [.. popped.Where(entry => !IsFresh(entry))];
            foreach ((Entry entry, double gain) in stale.Zip(
                _oracle.Gains(_placement, Array.ConvertAll(stale, entry => entry.Sensor))))
                (entry.Gain, entry.AskedAt) = (gain, _placement.Count);
            queue.EnqueueRange(popped.Select(entry => (entry, Priority(entry))));
            batch *= 2;
        }
        return leaders;
    }

    private sealed class Entry(int sensor)
    {
        public int Sensor => sensor;
        public double Gain { get; set; }

        /// <summary>The size of the placement at which the gain was asked.</summary>
        public int AskedAt { get; set; }
    }
}
