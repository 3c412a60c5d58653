using System.Runtime.CompilerServices;
using Plumewatch.Detections;

namespace Plumewatch.Evaluation.Engine;

/// <summary>
/// The gain of every stored sensor at one placement, kept block by block. Moving to another placement reads only the
/// blocks that the changed sensors touch, and after a plain addition only the rows that still gained anything.
/// </summary>
/// <remarks>A block whose rows do not fit in memory works out its earlier gains again, which gives the same bits.</remarks>
internal sealed class GainTable(
    Penalties penalties, SensorCatalog catalog, IDetectionData data, BlockScanner scanner, MemoryBudget memory) : IDisposable
{
    private const int BytesPerRow = sizeof(int) + sizeof(double), BytesPerBlock = 130;

    // More sensors than this touch most blocks, so finding out which is not worth a read.
    private const int MaxSensorsLookedUp = 32;

    private readonly BlockState?[] _blocks = new BlockState?[penalties.Table.Blocks.Count];
    private long _keptBytes;
    private volatile bool _lacksRows;
    private int[] _placement = [];
    private double[]? _totals;

    public long SizeBytes => _keptBytes + (long)_blocks.Length * BytesPerBlock + (long)catalog.StoredCount * sizeof(double);

    /// <summary>By block: its share of the expected penalty, when the table is at this placement.</summary>
    public double[]? ValuesAt(int[] placement) =>
        IsAt(placement) ? [.. scanner.AllBlocks.Select(block => _blocks[block]?.Value ?? 0)] : null;

    /// <param name="placement">Ascending.</param>
    /// <returns>By stored sensor, for a sensor that never fails.</returns>
    public async Task<double[]> GainsAtAsync(int[] placement)
    {
        if (IsAt(placement))
            return _totals!;
        int[] added = [.. placement.Except(_placement).Select(catalog.Stored)];
        int[] removed = [.. _placement.Except(placement).Select(catalog.Stored)];
        Func<int, bool> touches = _totals is not null && _lacksRows ? await TouchesAsync([.. added, .. removed]) : _ => true;
        // With sensors that can fail, even one that gains nothing changes how a block's sums are rounded.
        bool arePerfect = Array.TrueForAll(placement, sensor => catalog.Reliability(sensor) == 1);
        bool MayChange(int index) => _blocks[index] switch
        {
            null => penalties.NoSensorByBlock[index] > 0 || penalties.Table.DetectedOnly,
            { Rows: { } rows } => rows.HasAny(removed) || (arePerfect ? rows.GainsFromAny(added) : rows.HasAny(added)),
            _ => touches(index),
        };

        using var changes = new ThreadLocal<double[]>(() => new double[catalog.StoredCount], trackAllValues: true);
        await scanner.ScanAsync(
            scanner.AllBlocks.Where(MayChange), buffers => Update(buffers, placement, removed, changes.Value!));

        _placement = placement;
        _totals ??= new double[catalog.StoredCount];
        foreach (double[] ofThread in changes.Values)
        {
            for (int sensor = 0; sensor < ofThread.Length; sensor++)
                _totals[sensor] += ofThread[sensor];
        }
        return _totals;
    }

    public void Dispose() => memory.Return(Interlocked.Exchange(ref _keptBytes, 0));

    private bool IsAt(int[] placement) => _totals is not null && placement.AsSpan().SequenceEqual(_placement);

    private async Task<Func<int, bool>> TouchesAsync(int[] sensors)
    {
        if (sensors.Length > MaxSensorsLookedUp)
            return _ => true;
        DetectionSet[] sets = (await data.DetectionSetsAsync(sensors, [penalties.Objectives[0]]))[0];
        return block => sets.Any(set => set.Blocks.BinarySearch(block) >= 0);
    }

    private void Update(BlockBuffers buffers, int[] placement, int[] removed, double[] changes)
    {
        buffers.Rows.Place(placement, catalog, buffers.Outcomes);
        Levels levels = buffers.Outcomes.Levels;
        bool isNew = _blocks[buffers.Rows.Block] is null;
        BlockState block = _blocks[buffers.Rows.Block] ??= new BlockState(KeepIfRoom(buffers.Rows.Sensors));
        ulong fingerprint = levels.Fingerprint();
        if (!isNew && fingerprint == block.Fingerprint)
            return;
        (block.Fingerprint, block.Value) = (fingerprint, penalties.Share(levels.WeightedSum()));

        if (block.Rows is { } kept)
        {
            UpdateKept(kept, buffers.Rows, levels, allRows: isNew || kept.HasAny(removed), changes);
            return;
        }
        if (!isNew)
            buffers.Rows.Place(_placement, catalog, buffers.EarlierOutcomes);
        UpdateUnkept(buffers.Rows, isNew ? null : buffers.EarlierOutcomes.Levels, levels, changes);
    }

    private KeptRows? KeepIfRoom(ReadOnlySpan<int> sensors)
    {
        long bytes = (long)sensors.Length * BytesPerRow;
        if (!memory.TryTake(bytes))
        {
            _lacksRows = true;
            return null;
        }
        Interlocked.Add(ref _keptBytes, bytes);
        return new KeptRows(sensors.ToArray());
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void UpdateKept(KeptRows kept, BlockRows rows, Levels levels, bool allRows, double[] changes)
    {
        double highest = levels.Highest();
        for (int row = 0; row < kept.Gains.Length && kept.Sensors[row] < changes.Length; row++)
        {
            double before = kept.Gains[row];
            if (!allRows && before == 0)
                continue;
            kept.Gains[row] = rows.Gain(row, levels, highest);
            changes[kept.Sensors[row]] += penalties.ShareUp(kept.Gains[row]) - penalties.ShareUp(before);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void UpdateUnkept(BlockRows rows, Levels? earlier, Levels levels, double[] changes)
    {
        ReadOnlySpan<int> sensors = rows.Sensors;
        double highest = Math.Max(levels.Highest(), earlier?.Highest() ?? 0);
        for (int row = 0; row < sensors.Length && sensors[row] < changes.Length; row++)
        {
            if (rows.Min(row) >= highest)
                continue;
            ReadOnlySpan<float> detected = rows.Read(row);
            changes[sensors[row]] += penalties.ShareUp(levels.Gain(detected)) - penalties.ShareUp(earlier?.Gain(detected) ?? 0);
        }
    }

    private sealed class BlockState(KeptRows? rows)
    {
        public KeptRows? Rows => rows;

        public double Value { get; set; }

        public ulong Fingerprint { get; set; }
    }

    private sealed class KeptRows(int[] sensors)
    {
        public int[] Sensors => sensors;

        public double[] Gains { get; } = new double[sensors.Length];

        public bool HasAny(int[] wanted) => Array.Exists(wanted, sensor => RowOf(sensor) >= 0);

        public bool GainsFromAny(int[] wanted) =>
            Array.Exists(wanted, sensor => RowOf(sensor) is >= 0 and int row && Gains[row] > 0);

        private int RowOf(int sensor) => sensors.AsSpan().BinarySearch(sensor);
    }
}
