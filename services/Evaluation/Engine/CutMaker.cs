using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Plumewatch.Evaluation.Engine;

/// <summary>
/// Under any placement, a group's penalty is at least the constant less the coefficients of the sensors placed.
/// </summary>
public sealed record Cut(double Constant, int[] Sensors, double[] Coefficients);

/// <summary>Makes Benders cuts, one for each group of sources.</summary>
/// <remarks>
/// A scenario's expected penalty is the integral over x of the chance that no sensor has detected it at a penalty of x
/// or less. Let v(x) be the sum of the reliabilities of the placed sensors that would, and Q the highest reliability.
/// That chance is at least (1 - Q)^k (1 + kQ - v) for every whole k, which is linear in the placement. At a fractional
/// placement the best k at x is floor(v(x) / Q), so a cut is fixed by the penalties at which v reaches Q, 2Q and so on.
/// With perfect sensors only the first matters, and this is the usual cut of the p-median problem.
/// </remarks>
internal sealed class CutMaker
{
    private const float Slack = 2e-6f;
    private const int MostLevels = 32;

    private readonly Penalties _penalties;
    private readonly SensorCatalog _catalog;
    private readonly BlockScanner _scanner;
    private readonly (int Sensor, int Stored, float Reliability)[] _candidates;
    private readonly bool[] _isCandidate;
    private readonly float _mostReliable;

    /// <param name="candidates">Empty for every sensor.</param>
    public CutMaker(Penalties penalties, SensorCatalog catalog, BlockScanner scanner, IReadOnlyList<int> candidates)
    {
        (_penalties, _catalog, _scanner) = (penalties, catalog, scanner);
        IEnumerable<int> sensors = candidates.Count > 0 ? candidates.Distinct().Order() : Enumerable.Range(0, catalog.Count);
        _candidates = [.. sensors.Select(sensor => (sensor, catalog.Stored(sensor), catalog.Reliability(sensor)))];
        _isCandidate = new bool[catalog.StoredCount];
        foreach (var candidate in _candidates)
            _isCandidate[candidate.Stored] = true;
        _mostReliable = Math.Max(_candidates.Max(candidate => candidate.Reliability), 1e-6f);
    }

    /// <param name="fractions">By sensor. Without them the cuts are Nemhauser and Wolsey's, exact at the whole sensors.</param>
    /// <param name="groupCount">The most groups; 0 for one to each source.</param>
    public Cut[] Make(IReadOnlyList<int> sensors, IReadOnlyList<double> fractions, int groupCount)
    {
        int[] placed = fractions.Count == 0 ? [.. sensors.Distinct().Order()] : [];
        (int Stored, float Share)[] point =
        [
            .. fractions.Select((fraction, i) =>
                (_catalog.Stored(sensors[i]), (float)fraction * _catalog.Reliability(sensors[i]))),
        ];
        List<Range> groups = Groups(groupCount);
        var cuts = new Cut[groups.Count];
        using var scratch = new ThreadLocal<(FractionalLevels, double[])>(() =>
            (new FractionalLevels(_penalties, _mostReliable), new double[_isCandidate.Length]));

        _scanner.ForEach([.. groups.Index()], (group, bench) =>
        {
            (FractionalLevels fractional, double[] gains) = scratch.Value;
            double constant = 0;
            _scanner.Load(_scanner.Within(group.Item), bench, _ =>
            {
                if (point.Length == 0)
                    bench.Rows.Place(placed, _catalog, bench.Outcomes);
                constant += _penalties.Share(
                    point.Length == 0 ? bench.Outcomes.Levels.WeightedSum() : fractional.Settle(bench.Rows, point));
                AddGains(bench.Rows, point.Length == 0 ? bench.Outcomes.Levels : fractional.Levels, gains);
            });
            cuts[group.Index] = Collect(constant, gains, placed);
        });
        return cuts;
    }

    // Runs of whole sources with about equal harm, which gives the worst sources a group to themselves.
    private List<Range> Groups(int count)
    {
        IReadOnlyList<Source> sources = _penalties.Table.Sources;
        bool bySource = count == 0 || count >= sources.Count;
        double total = _penalties.NoSensorValue, passed = 0;
        List<Range> groups = [];
        foreach (Source source in sources)
        {
            passed += _penalties.NoSensorByBlock[source.FirstBlock..source.BlockEnd].Sum();
            bool full = groups.Count < count - 1 && passed >= total * (groups.Count + 1) / count;
            if (bySource || full || source.BlockEnd == _penalties.Table.Blocks.Count)
                groups.Add((groups.Count == 0 ? 0 : groups[^1].End)..source.BlockEnd);
        }
        return groups;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddGains(BlockRows rows, Levels levels, double[] gains)
    {
        ReadOnlySpan<int> sensors = rows.Sensors;
        for (int row = 0; row < sensors.Length && sensors[row] < gains.Length; row++)
        {
            if (_isCandidate[sensors[row]])
                gains[sensors[row]] += _penalties.Share(levels.Gain(rows.Read(row)));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Cut Collect(double constant, double[] gains, int[] placed)
    {
        List<int> sensors = [];
        List<double> coefficients = [];
        foreach ((int sensor, int stored, float reliability) in _candidates)
        {
            if (gains[stored] * reliability == 0 || placed.AsSpan().BinarySearch(sensor) >= 0)
                continue;
            sensors.Add(sensor);
            coefficients.Add(gains[stored]);
        }
        Array.Clear(gains);
        return new Cut(constant, [.. sensors], [.. coefficients]);
    }

    /// <summary>The levels of one block's cut at a fractional placement.</summary>
    private sealed class FractionalLevels(Penalties penalties, float mostReliable)
    {
        private readonly List<Vector256<float>[]> _rows = [];
        private readonly List<float> _shares = [];

        public Levels Levels { get; } = new();

        /// <returns>The weighted sum that is the cut's constant.</returns>
        public double Settle(BlockRows block, (int Stored, float Share)[] point)
        {
            _shares.Clear();
            foreach ((int stored, float share) in point)
            {
                if (block.Sensors.BinarySearch(stored) is not (>= 0 and int row))
                    continue;
                if (_rows.Count == _shares.Count)
                    _rows.Add(new Vector256<float>[LaneMath.MostVectors]);
                block.Read(row).Vectors().CopyTo(_rows[_shares.Count]);
                _shares.Add(share);
            }

            Range lanes = penalties.Table.LanesOf(block.Block);
            ReadOnlySpan<Vector256<float>> missed = penalties.Missed.AsSpan(lanes).Vectors();
            ReadOnlySpan<Vector256<float>> weights = penalties.Weights.AsSpan(lanes).Vectors();
            bool perfect = mostReliable == 1;
            int reached = perfect ? 1 : (int)Math.Min(MostLevels, _shares.Sum() / mostReliable + 1e-3);
            Levels.Reset(perfect ? 1 : reached + 1, missed.Length);
            for (int level = 0; level < Levels.Count; level++)
                missed.CopyTo(Levels.Level(level));
            LowerLevels(reached, missed);

            double Slope(int k) => k == Levels.Count ? 0 : Math.Pow(1 - mostReliable, k);
            double Intercept(int k) => Slope(k) * (1 + k * (double)mostReliable);
            double constant = 0;
            for (int k = 0; k < Levels.Count; k++)
            {
                Span<Vector256<float>> mass = Levels.Mass(k);
                float drop = (float)(Slope(k) - Slope(k + 1));
                for (int v = 0; v < mass.Length; v++)
                    mass[v] = weights[v] * drop;
                constant += (Intercept(k) - Intercept(k + 1)) * LaneMath.Dot(Levels.Level(k), weights);
            }
            return constant;
        }

        // Comparing every pair of rows sorts nothing, so all lanes go together.
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private void LowerLevels(int count, ReadOnlySpan<Vector256<float>> missed)
        {
            var live = new (Vector256<float> Penalty, Vector256<float> Share)[_shares.Count];
            for (int v = 0; v < missed.Length; v++)
            {
                int liveCount = 0;
                for (int row = 0; row < live.Length; row++)
                {
                    if (Vector256.LessThanAny(_rows[row][v], missed[v]))
                        live[liveCount++] = (_rows[row][v], Vector256.Create(_shares[row]));
                }
                foreach (ref readonly var own in live.AsSpan(0, liveCount))
                {
                    Vector256<float> cumulative = Vector256.Create(Slack), penalty = own.Penalty;
                    foreach (ref readonly var other in live.AsSpan(0, liveCount))
                        cumulative += other.Share & Vector256.LessThanOrEqual(other.Penalty, penalty);
                    for (int k = 0; k < count; k++)
                    {
                        ref Vector256<float> level = ref Levels.Level(k)[v];
                        Vector256<float> enough =
                            Vector256.GreaterThanOrEqual(cumulative, Vector256.Create((k + 1) * mostReliable));
                        level = Vector256.ConditionalSelect(enough, Vector256.MinNative(level, penalty), level);
                    }
                }
            }
        }
    }
}
