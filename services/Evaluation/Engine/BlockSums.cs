namespace Plumewatch.Evaluation.Engine;

/// <summary>What one caller's sums may use. Neither changes a result.</summary>
/// <param name="Tables">For the gains that are remembered between questions. All callers share it.</param>
public readonly record struct ResourceLimits(int Threads, MemoryBudget Tables);

/// <summary>Works out the sums of a run of blocks. It remembers the last gains, so it serves one caller at a time.</summary>
/// <remarks>
/// A few sensors are answered from their detection sets. Questions about all sensors at once read the blocks instead,
/// which are many times smaller than all detection sets together. Both ways give the same bits.
/// </remarks>
public sealed class BlockSums : IBlockSums, IDisposable
{
    public const int MaxSensorsFromSets = 128;

    // Up to here every detection set fits in memory, and reading them beats updating the table.
    private const long SmallSetLanes = 50_000_000;

    private readonly Penalties _penalties;
    private readonly SensorCatalog _catalog;
    private readonly IDetectionData _data;
    private readonly BlockScanner _scanner;
    private readonly Range _blocks;
    private readonly MemoryBudget _tables;
    private GainTable? _table;

    /// <param name="data">Asked about these blocks only. Its detection sets need hold no others.</param>
    public BlockSums(
        Penalties penalties, SensorCatalog catalog, IDetectionData data, Range blocks, ResourceLimits limits,
        CancellationToken cancellation)
    {
        (_penalties, _catalog, _data, _blocks, _tables) = (penalties, catalog, data, blocks, limits.Tables);
        var parallel = new ParallelOptions { MaxDegreeOfParallelism = limits.Threads, CancellationToken = cancellation };
        _scanner = new BlockScanner(penalties, data, blocks, parallel);
    }

    /// <summary>What it holds between questions.</summary>
    public long SizeBytes => _penalties.OwnBytes + _scanner.SizeBytes + (_table?.SizeBytes ?? 0);

    private ScenarioTable Table => _penalties.Table;

    public async Task<double[]> ValuesByBlockAsync(int[] placed)
    {
        if (_table?.ValuesAt(placed) is { } known)
            return known;
        double[] values = _penalties.NoSensorByBlock[_blocks];
        await VisitAsync(
            placed, (block, outcomes) => values[block - _blocks.Start.Value] = _penalties.Share(outcomes.Levels.WeightedSum()));
        return values;
    }

    public async Task<BlockScore[]> ScoresByBlockAsync(int[] placed)
    {
        BlockScore[] scores = Array.ConvertAll(_penalties.NoSensorByBlock[_blocks], value => new BlockScore(value, 0, 0));
        await VisitAsync(placed, (block, outcomes) =>
        {
            (double missedWeight, double missedHarm) = outcomes.Misses();
            double sum = outcomes.Levels.WeightedSum();
            double detected = Math.Max(0, _penalties.Share(_penalties.BlockWeights[block] - missedWeight));
            double detectedHarm = detected > 0 ? Math.Max(0, _penalties.Share(sum - missedHarm)) : 0;
            scores[block - _blocks.Start.Value] = new BlockScore(_penalties.Share(sum), detected, detectedHarm);
        });
        return scores;
    }

    public async Task<float[]> ExpectedByLaneAsync(int[] placed)
    {
        float[] expected = [.. _penalties.Missed];
        await VisitAsync(placed, (_, outcomes) => outcomes.WriteExpected(expected));
        Range lanes = Table.LanesOf(_blocks.Start.Value).Start..Table.LanesOf(_blocks.End.Value - 1).End;
        return lanes.Equals(0..expected.Length) ? expected : expected[lanes];
    }

    public Task<double[]> GainsAsync(int[] placed, IReadOnlyList<int> candidates)
    {
        bool fromSets = candidates.Count > 0 && placed.Length + candidates.Count <= MaxSensorsFromSets
            && (_table is null || (long)Table.Weights.Length * _catalog.StoredCount <= SmallSetLanes);
        return fromSets
            ? GainsFromSetsAsync(placed, candidates)
            : GainsFromTableAsync(placed, candidates.Count > 0 ? candidates : [.. Enumerable.Range(0, _catalog.Count)]);
    }

    public async Task<double[][]> StepsAsync(IReadOnlyList<int[]> placements)
    {
        var uses = placements.SelectMany((sensors, placement) =>
            sensors.Select((sensor, place) => (Placement: placement, Place: place, Sensor: sensor)))
            .ToLookup(use => _catalog.Stored(use.Sensor));
        double[][] changes = [.. placements.Select(sensors => new double[sensors.Length])];
        await _scanner.ScanAsync(_scanner.AllBlocks, buffers =>
        {
            List<(int Placement, int Place, int Sensor, int Row)> present = [];
            for (int row = 0; row < buffers.Rows.Sensors.Length; row++)
            {
                foreach (var use in uses[buffers.Rows.Sensors[row]])
                    present.Add((use.Placement, use.Place, use.Sensor, row));
            }
            present.Sort();
            double before = 0;
            foreach ((int i, (int placement, int place, int sensor, int row)) in present.Index())
            {
                if (i == 0 || present[i - 1].Placement != placement)
                {
                    buffers.Outcomes.Begin(buffers.Rows.Block);
                    before = _penalties.RoundDown(_penalties.NoSensorByBlock[buffers.Rows.Block]);
                }
                buffers.Outcomes.Add(buffers.Rows.Read(row), _catalog.Reliability(sensor));
                buffers.Outcomes.Settle();
                double after = _penalties.ShareDown(buffers.Outcomes.Levels.WeightedSum());
                lock (changes[placement])
                    changes[placement][place] += after - before;
                before = after;
            }
        });
        return changes;
    }

    public Task<Cut[]> CutsAsync(CutRequest request) => new CutMaker(_penalties, _catalog, _scanner, request).MakeAsync();

    public void Dispose() => _table?.Dispose();

    // Visits at least the blocks in which a sensor detects anything.
    private async Task VisitAsync(int[] placed, Action<int, Outcomes> visit)
    {
        if (placed.Length <= MaxSensorsFromSets)
        {
            await WalkAsync(placed, [], (cursor, outcomes) => visit(cursor.Block, outcomes));
            return;
        }
        await _scanner.ScanAsync(_scanner.AllBlocks, buffers =>
        {
            buffers.Rows.Place(placed, _catalog, buffers.Outcomes);
            visit(buffers.Rows.Block, buffers.Outcomes);
        });
    }

    // The cursor has the placed sensors, then the candidates. It stops where a candidate has a row, or without any, a
    // placed sensor.
    private async Task WalkAsync(int[] placed, IReadOnlyList<int> candidates, Action<SensorRows.Cursor, Outcomes> visit)
    {
        var rows = await SensorRows.OpenAsync(_penalties, _data, [.. placed.Concat(candidates).Select(_catalog.Stored)]);
        double[] reliabilities = Array.ConvertAll(placed, _catalog.Reliability);
        await _scanner.ForEachAsync(rows.Split(_blocks), (blocks, buffers) =>
        {
            var cursor = new SensorRows.Cursor(rows, blocks);
            while (cursor.MoveNext(candidates.Count > 0 ? placed.Length : 0))
            {
                buffers.Outcomes.Begin(cursor.Block);
                for (int sensor = 0; sensor < placed.Length; sensor++)
                {
                    if (cursor.Read(sensor) is { IsEmpty: false } row)
                        buffers.Outcomes.Add(row, reliabilities[sensor]);
                }
                buffers.Outcomes.Settle();
                visit(cursor, buffers.Outcomes);
            }
            return ValueTask.CompletedTask;
        });
    }

    private async Task<double[]> GainsFromSetsAsync(int[] placed, IReadOnlyList<int> candidates)
    {
        double[] gains = new double[candidates.Count];
        await WalkAsync(placed, candidates, (cursor, outcomes) =>
        {
            Span<double> shares = stackalloc double[gains.Length];
            for (int i = 0; i < shares.Length; i++)
                shares[i] = cursor.Read(placed.Length + i) is { IsEmpty: false } row
                    ? _penalties.ShareUp(outcomes.Levels.Gain(row))
                    : 0;
            lock (gains)
            {
                for (int i = 0; i < shares.Length; i++)
                    gains[i] += shares[i];
            }
        });
        return gains;
    }

    private async Task<double[]> GainsFromTableAsync(int[] placed, IReadOnlyList<int> candidates)
    {
        _table ??= new GainTable(_penalties, _catalog, _data, _scanner, _tables);
        double[] byStored = await _table.GainsAtAsync(placed);
        return [.. candidates.Select(sensor => byStored[_catalog.Stored(sensor)])];
    }
}
