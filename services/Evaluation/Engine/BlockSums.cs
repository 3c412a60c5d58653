namespace Plumewatch.Evaluation.Engine;

/// <summary>What one caller's sums may use. Neither changes a result.</summary>
/// <param name="TableBytes">For the gains that are remembered between questions.</param>
public readonly record struct Allowance(int Threads, long TableBytes);

/// <summary>Works out the sums of a run of blocks. It remembers the last gains, so it serves one caller at a time.</summary>
/// <remarks>
/// A few sensors are answered from their detection sets. Questions about all sensors at once read the blocks instead,
/// which are many times smaller than all detection sets together. Both ways give the same bits.
/// </remarks>
public sealed class BlockSums : IBlockSums
{
    private const int MostSensorsFromSets = 128;

    // Up to here every detection set fits in memory, and reading them beats updating the table.
    private const long SmallSetLanes = 50_000_000;

    private readonly Penalties _penalties;
    private readonly SensorCatalog _catalog;
    private readonly IDetectionData _data;
    private readonly BlockScanner _scanner;
    private readonly Range _blocks;
    private readonly long _tableBytes;
    private GainTable? _table;

    /// <param name="data">Asked about these blocks only. Its detection sets need hold no others.</param>
    public BlockSums(
        Penalties penalties, SensorCatalog catalog, IDetectionData data, Range blocks, Allowance allowance,
        CancellationToken cancellation)
    {
        (_penalties, _catalog, _data, _blocks, _tableBytes) = (penalties, catalog, data, blocks, allowance.TableBytes);
        var parallel = new ParallelOptions { MaxDegreeOfParallelism = allowance.Threads, CancellationToken = cancellation };
        _scanner = new BlockScanner(penalties, data, blocks, parallel);
    }

    private ScenarioTable Table => _penalties.Table;

    public double Value(int[] placed) => _table?.ValueAt(placed) ?? ValuesByBlock(placed).Sum();

    public double[] ValuesByBlock(int[] placed)
    {
        double[] values = _penalties.NoSensorByBlock[_blocks];
        Visit(placed, (block, outcomes) => values[block - _blocks.Start.Value] = _penalties.Share(outcomes.Levels.WeightedSum()));
        return values;
    }

    public BlockScore[] ScoresByBlock(int[] placed)
    {
        BlockScore[] scores = Array.ConvertAll(_penalties.NoSensorByBlock[_blocks], value => new BlockScore(value, 0, 0));
        Visit(placed, (block, outcomes) =>
        {
            (double missedWeight, double missedHarm) = outcomes.Misses();
            double sum = outcomes.Levels.WeightedSum();
            double detected = Math.Max(0, _penalties.Probability(_penalties.BlockWeights[block] - missedWeight));
            double detectedHarm = detected > 0 ? Math.Max(0, _penalties.Probability(sum - missedHarm)) : 0;
            scores[block - _blocks.Start.Value] = new BlockScore(_penalties.Share(sum), detected, detectedHarm);
        });
        return scores;
    }

    public float[] ExpectedByLane(int[] placed)
    {
        float[] expected = [.. _penalties.Missed];
        Visit(placed, (_, outcomes) => outcomes.WriteExpected(expected));
        Range lanes = Table.LanesOf(_blocks.Start.Value).Start..Table.LanesOf(_blocks.End.Value - 1).End;
        return lanes.Equals(0..expected.Length) ? expected : expected[lanes];
    }

    public double[] Gains(int[] placed, IReadOnlyList<int> candidates)
    {
        bool fromSets = candidates.Count > 0 && placed.Length + candidates.Count <= MostSensorsFromSets
            && (_table is null || (long)Table.Weights.Length * _catalog.StoredCount <= SmallSetLanes);
        return fromSets
            ? GainsFromSets(placed, candidates)
            : GainsFromTable(placed, candidates.Count > 0 ? candidates : [.. Enumerable.Range(0, _catalog.Count)]);
    }

    public double[][] Steps(IReadOnlyList<int[]> placements)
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
        return changes;
    }

    public Cut[] Cuts(
        IReadOnlyList<int> sensors, IReadOnlyList<double> fractions, int groupCount, IReadOnlyList<int> candidates) =>
        new CutMaker(_penalties, _catalog, _scanner, candidates).Make(sensors, fractions, groupCount);

    // Visits at least the blocks in which a sensor detects anything.
    private void Visit(int[] placed, Action<int, Outcomes> visit)
    {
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
        _scanner.ForEach(rows.Split(_blocks), (blocks, bench) =>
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
        _table ??= new GainTable(_penalties, _catalog, _data, _scanner, _tableBytes);
        double[] byStored = _table.GainsAt(placed);
        return [.. candidates.Select(sensor => byStored[_catalog.Stored(sensor)])];
    }
}
