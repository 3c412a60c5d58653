namespace Plumewatch.Evaluation.Engine;

/// <param name="DetectedOnly">The mean over detected scenarios; 0 when none is detected.</param>
public readonly record struct Score(double Expected, double DetectionLikelihood, double DetectedOnly);

/// <summary>
/// Answers questions about one measure on one set. It remembers the last gains, so it serves one caller at a time.
/// </summary>
/// <remarks>
/// A few sensors are answered from their detection sets. Questions about all sensors at once read the blocks instead,
/// which are many times smaller than all detection sets together. Both ways give the same bits.
/// </remarks>
public sealed class Evaluator
{
    private const int MostSensorsFromSets = 128;

    // Up to here every detection set fits in memory, and reading them beats updating the table.
    private const long SmallSetLanes = 50_000_000;

    private readonly Penalties _penalties;
    private readonly SensorCatalog _catalog;
    private readonly IDetectionData _data;
    private readonly BlockScanner _scanner;
    private GainTable? _table;

    public Evaluator(Penalties penalties, SensorCatalog catalog, IDetectionData data, int threads, CancellationToken cancellation)
    {
        (_penalties, _catalog, _data) = (penalties, catalog, data);
        _scanner = new BlockScanner(
            penalties, data, new ParallelOptions { MaxDegreeOfParallelism = threads, CancellationToken = cancellation });
    }

    public Penalties Penalties => _penalties;

    public int SensorCount => _catalog.Count;

    private ScenarioTable Table => _penalties.Table;

    public double Value(IEnumerable<int> placement) => _table?.ValueAt(Sorted(placement)) ?? BlockValues(placement).Sum();

    public Score Score(IEnumerable<int> placement)
    {
        double[] values = [.. _penalties.NoSensorByBlock];
        double[] detectedHarm = new double[values.Length];
        double[] detected = new double[values.Length];
        Visit(placement, (block, outcomes) =>
        {
            (double missedWeight, double missedHarm) = outcomes.Misses();
            double sum = outcomes.Levels.WeightedSum();
            values[block] = _penalties.Share(sum);
            detected[block] = Math.Max(0, _penalties.Probability(_penalties.BlockWeights[block] - missedWeight));
            detectedHarm[block] = detected[block] > 0 ? Math.Max(0, _penalties.Probability(sum - missedHarm)) : 0;
        });
        double likelihood = Math.Min(1, detected.Sum());
        return new Score(values.Sum(), likelihood, likelihood > 0 ? detectedHarm.Sum() / likelihood : 0);
    }

    /// <summary>By source: its probability and the mean penalty of its scenarios.</summary>
    public (double Probability, double Penalty)[] SourcePenalties(IEnumerable<int> placement)
    {
        double[] values = BlockValues(placement);
        return
        [
            .. Table.Sources.Select(source =>
            {
                double probability = _penalties.Probability(_penalties.BlockWeights[source.FirstBlock..source.BlockEnd].Sum());
                return (probability, probability > 0 ? values[source.FirstBlock..source.BlockEnd].Sum() / probability : 0);
            }),
        ];
    }

    public Distribution Distribution(IEnumerable<int> placement)
    {
        float[] expected = [.. _penalties.Missed];
        Visit(placement, (_, outcomes) => outcomes.WriteExpected(expected));
        return new Distribution(expected, _penalties.Weights);
    }

    /// <param name="candidates">Empty for every sensor.</param>
    public double[] Gains(IEnumerable<int> placement, IReadOnlyList<int> candidates)
    {
        int[] placed = Sorted(placement);
        bool fromSets = candidates.Count > 0 && placed.Length + candidates.Count <= MostSensorsFromSets
            && (_table is null || (long)Table.Weights.Length * _catalog.StoredCount <= SmallSetLanes);
        if (candidates.Count == 0)
            candidates = [.. Enumerable.Range(0, _catalog.Count)];

        double[] gains = fromSets ? GainsFromSets(placed, candidates) : GainsFromTable(placed, candidates);
        for (int i = 0; i < gains.Length; i++)
            gains[i] *= placed.AsSpan().BinarySearch(candidates[i]) >= 0 ? 0 : _catalog.Reliability(candidates[i]);
        return gains;
    }

    /// <summary>For each placement, its penalty after each of its sensors. One pass serves them all.</summary>
    public double[][] Curves(IReadOnlyList<int[]> placements)
    {
        var uses = placements.SelectMany((sensors, placement) =>
            sensors.Select((sensor, place) => (Placement: placement, Place: place, Sensor: sensor)))
            .ToLookup(use => _catalog.Stored(use.Sensor));
        double[][] changes = [.. placements.Select(sensors => new double[sensors.Length])];
        _scanner.Scan(_scanner.AllBlocks, bench =>
        {
            List<(int Placement, int Place, int Sensor, int Row)> present = [];
            for (int row = 0; row < bench.Rows.Sensors.Length; row++)
            {
                foreach (var use in uses[bench.Rows.Sensors[row]])
                    present.Add((use.Placement, use.Place, use.Sensor, row));
            }
            present.Sort();
            double before = 0;
            foreach ((int i, (int placement, int place, int sensor, int row)) in present.Index())
            {
                if (i == 0 || present[i - 1].Placement != placement)
                {
                    bench.Outcomes.Begin(bench.Rows.Block);
                    before = _penalties.NoSensorByBlock[bench.Rows.Block];
                }
                bench.Outcomes.Add(bench.Rows.Read(row), _catalog.Reliability(sensor));
                bench.Outcomes.Settle();
                double after = _penalties.Share(bench.Outcomes.Levels.WeightedSum());
                lock (changes[placement])
                    changes[placement][place] += after - before;
                before = after;
            }
        });

        double noSensor = _penalties.NoSensorValue;
        foreach (double[] curve in changes)
        {
            for (int place = 0; place < curve.Length; place++)
                curve[place] += place == 0 ? noSensor : curve[place - 1];
        }
        return changes;
    }

    /// <inheritdoc cref="CutMaker.Make"/>
    public Cut[] Cuts(
        IReadOnlyList<int> sensors, IReadOnlyList<double> fractions, int groupCount, IReadOnlyList<int> candidates) =>
        new CutMaker(_penalties, _catalog, _scanner, candidates).Make(sensors, fractions, groupCount);

    private static int[] Sorted(IEnumerable<int> placement) => [.. placement.Distinct().Order()];

    private double[] BlockValues(IEnumerable<int> placement)
    {
        double[] values = [.. _penalties.NoSensorByBlock];
        Visit(placement, (block, outcomes) => values[block] = _penalties.Share(outcomes.Levels.WeightedSum()));
        return values;
    }

    // Visits at least the blocks in which a sensor detects anything.
    private void Visit(IEnumerable<int> placement, Action<int, Outcomes> visit)
    {
        int[] placed = Sorted(placement);
        if (placed.Length <= MostSensorsFromSets)
        {
            Walk(placed, [], (cursor, outcomes) => visit(cursor.Block, outcomes));
            return;
        }
        _scanner.Scan(_scanner.AllBlocks, bench =>
        {
            bench.Rows.Place(placed, _catalog, bench.Outcomes);
            visit(bench.Rows.Block, bench.Outcomes);
        });
    }

    // The cursor has the placed sensors, then the candidates. It stops where a candidate has a row, or without any, a
    // placed sensor.
    private void Walk(int[] placed, IReadOnlyList<int> candidates, Action<SensorRows.Cursor, Outcomes> visit)
    {
        var rows = new SensorRows(_penalties, _data, [.. placed.Concat(candidates).Select(_catalog.Stored)]);
        float[] reliabilities = Array.ConvertAll(placed, _catalog.Reliability);
        _scanner.ForEach(rows.Split(), (blocks, bench) =>
        {
            var cursor = new SensorRows.Cursor(rows, blocks);
            while (cursor.MoveNext(candidates.Count > 0 ? placed.Length : 0))
            {
                bench.Outcomes.Begin(cursor.Block);
                for (int sensor = 0; sensor < placed.Length; sensor++)
                {
                    if (cursor.Read(sensor) is { IsEmpty: false } row)
                        bench.Outcomes.Add(row, reliabilities[sensor]);
                }
                bench.Outcomes.Settle();
                visit(cursor, bench.Outcomes);
            }
        });
    }

    private double[] GainsFromSets(int[] placed, IReadOnlyList<int> candidates)
    {
        double[] gains = new double[candidates.Count];
        Walk(placed, candidates, (cursor, outcomes) =>
        {
            Span<double> shares = stackalloc double[gains.Length];
            for (int i = 0; i < shares.Length; i++)
                shares[i] = cursor.Read(placed.Length + i) is { IsEmpty: false } row
                    ? _penalties.Share(outcomes.Levels.Gain(row))
                    : 0;
            lock (gains)
            {
                for (int i = 0; i < shares.Length; i++)
                    gains[i] += shares[i];
            }
        });
        return gains;
    }

    private double[] GainsFromTable(int[] placed, IReadOnlyList<int> candidates)
    {
        double[] byStored = (_table ??= new GainTable(_penalties, _catalog, _scanner)).GainsAt(placed);
        return [.. candidates.Select(sensor => byStored[_catalog.Stored(sensor)])];
    }
}
