using System.Runtime.CompilerServices;

namespace Plumewatch.Evaluation.Engine;

/// <summary>
/// The gain of every stored sensor at one placement, kept block by block. Moving to another placement reads only the
/// blocks that the changed sensors touch, and after a plain addition only the rows that still gained anything.
/// </summary>
internal sealed class GainTable(Penalties penalties, SensorCatalog catalog, BlockScanner scanner)
{
    private readonly BlockGains?[] _blocks = new BlockGains?[penalties.Table.Blocks.Count];
    private int[] _placement = [];
    private double[]? _totals;

    /// <summary>The expected penalty, when the table is at this placement.</summary>
    public double? ValueAt(int[] placement) =>
        _totals is not null && placement.AsSpan().SequenceEqual(_placement) ? _blocks.Sum(block => block?.Value ?? 0) : null;

    /// <param name="placement">Ascending.</param>
    /// <returns>By stored sensor, for a sensor that never fails.</returns>
    public double[] GainsAt(int[] placement)
    {
        if (_totals is not null && placement.AsSpan().SequenceEqual(_placement))
            return _totals;
        int[] added = [.. placement.Except(_placement).Select(catalog.Stored)];
        int[] removed = [.. _placement.Except(placement).Select(catalog.Stored)];
        bool Loses(BlockGains block) => Array.Exists(removed, sensor => block.RowOf(sensor) >= 0);
        bool Improves(BlockGains block) =>
            Array.Exists(added, sensor => block.RowOf(sensor) is >= 0 and int row && block.Gains[row] > 0);

        using var changes = new ThreadLocal<double[]>(() => new double[catalog.StoredCount], trackAllValues: true);
        IEnumerable<int> changed =
            scanner.AllBlocks.Where(index => _blocks[index] is not { } block || Loses(block) || Improves(block));
        scanner.Scan(changed, bench =>
        {
            bench.Rows.Place(placement, catalog, bench.Outcomes);
            BlockGains? known = _blocks[bench.Rows.Block];
            BlockGains block = _blocks[bench.Rows.Block] ??= new BlockGains(bench.Rows.Sensors.ToArray());
            Update(block, bench, allRows: known is null || Loses(known), changes.Value!);
        });

        (_placement, _totals) = (placement, _totals ?? new double[catalog.StoredCount]);
        foreach (double[] ofThread in changes.Values)
        {
            for (int sensor = 0; sensor < ofThread.Length; sensor++)
                _totals[sensor] += ofThread[sensor];
        }
        return _totals;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Update(BlockGains block, Workbench bench, bool allRows, double[] changes)
    {
        Levels levels = bench.Outcomes.Levels;
        ulong fingerprint = levels.Fingerprint();
        if (fingerprint == block.Fingerprint)
            return;
        (block.Fingerprint, block.Value) = (fingerprint, penalties.Share(levels.WeightedSum()));
        for (int row = 0; row < block.Gains.Length && block.Sensors[row] < changes.Length; row++)
        {
            double before = block.Gains[row];
            if (!allRows && before == 0)
                continue;
            block.Gains[row] = levels.Gain(bench.Rows.Read(row));
            changes[block.Sensors[row]] += penalties.Share(block.Gains[row]) - penalties.Share(before);
        }
    }

    private sealed class BlockGains(int[] sensors)
    {
        public int[] Sensors => sensors;

        public double[] Gains { get; } = new double[sensors.Length];

        public double Value { get; set; }

        public ulong? Fingerprint { get; set; }

        public int RowOf(int sensor) => sensors.AsSpan().BinarySearch(sensor);
    }
}
