using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Plumewatch.Detections;

namespace Plumewatch.Evaluation.Engine;

/// <summary>One block's rows under a measure. One for each thread.</summary>
internal sealed class BlockRows(Penalties penalties)
{
    private readonly PenaltyRows[] _objectives = [.. penalties.Objectives.Select(objective => new PenaltyRows(objective))];
    private readonly float[] _stored = new float[penalties.Objectives.Count * Lanes.MaxPerBlock];
    private readonly float[] _row = new float[Lanes.MaxPerBlock];
    private readonly ushort[] _steps = new ushort[Lanes.MaxPerBlock];

    // By lane: the first step at which a placed sensor that never fails detects. They belong to these levels, if to any.
    private readonly ushort[] _firstSteps = new ushort[Lanes.MaxPerBlock];
    private Levels? _placed;
    private DetectionRows _detections;
    private RowRanges? _ranges;
    private ReadOnlyMemory<float> _storedMisses;
    private int _laneCount;

    public int Block { get; private set; }

    /// <summary>The stored sensor of each row, ascending.</summary>
    public ReadOnlySpan<int> Sensors => _detections.Sensors;

    public void Load(EncodedBlock block)
    {
        ScenarioTable table = penalties.Table;
        (Block, _detections) = (block.Index, new DetectionRows(block.Detections));
        (_laneCount, _placed) = (_detections.LaneCount, null);
        foreach (PenaltyRows objective in _objectives)
            objective.Load(table.Blocks[Block], block);
        _ranges = penalties.UsesRowRanges ? table.AddRowRanges(penalties.Objectives[0], Block, Sensors) : null;
        _storedMisses = table.Missed(penalties.Objectives[0]).AsMemory(table.LanesOf(Block));
    }

    /// <returns>Memory that the next call reuses.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public ReadOnlySpan<float> Read(int row)
    {
        if (_detections.StepCount > 0)
            _detections.ReadSteps(row, _steps);
        PenaltyRows.Read(row, _steps.AsSpan(0, _laneCount), _stored, _objectives);
        _ranges?.Note(row, _stored.AsSpan(0, _laneCount), _storedMisses.Span);
        return Combined();
    }

    /// <summary>No penalty of the row is below this. It takes no reading.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public float Min(int row) => _ranges is null ? 0 : penalties.FromStored(_ranges.Min(row));

    /// <summary>A row's gain, which for most rows is known to be 0 without reading them.</summary>
    /// <param name="highest">The highest of the levels.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Gain(int row, Levels levels, double highest)
    {
        if (Min(row) >= highest)
            return 0;
        if (levels != _placed)
            return levels.Gain(Read(row));
        _detections.ReadSteps(row, _steps);
        if (!KeepEarlierSteps())
            return 0;
        PenaltyRows.Read(row, _steps.AsSpan(0, _laneCount), _stored, _objectives);
        return levels.Gain(Combined());
    }

    /// <summary>Settles the outcomes of a placement in this block.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Place(ReadOnlySpan<int> placement, SensorCatalog catalog, Outcomes outcomes)
    {
        outcomes.Begin(Block);
        _placed = null;
        foreach (int sensor in placement)
        {
            if (Sensors.BinarySearch(catalog.Stored(sensor)) is not (>= 0 and int row))
                continue;
            outcomes.Add(Read(row), catalog.Reliability(sensor));
            if (catalog.Reliability(sensor) < 1 || _detections.StepCount == 0 || !penalties.RisesWithTime)
                continue;
            Span<Vector256<ushort>> steps = Chunks(_steps), first = Chunks(_firstSteps);
            for (int i = 0; i < steps.Length; i++)
                first[i] = _placed is null ? steps[i] : Vector256.Min(first[i], steps[i]);
            _placed = outcomes.Levels;
        }
        outcomes.Settle();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<Vector256<ushort>> Chunks(ushort[] steps) =>
        MemoryMarshal.Cast<ushort, Vector256<ushort>>(steps.AsSpan(0, _laneCount));

    /// <summary>
    /// A lane that the row detects no earlier than the placement gains nothing, so it may count as undetected, which is quicker
    /// to look up.
    /// </summary>
    /// <returns>Whether any lane is left.</returns>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool KeepEarlierSteps()
    {
        Span<Vector256<ushort>> steps = Chunks(_steps), first = Chunks(_firstSteps);
        Vector256<ushort> undetected = Vector256.Create((ushort)_detections.StepCount), any = default;
        for (int i = 0; i < steps.Length; i++)
        {
            Vector256<ushort> isEarlier = Vector256.LessThan(steps[i], first[i]);
            steps[i] = Vector256.ConditionalSelect(isEarlier, steps[i], undetected);
            any |= isEarlier;
        }
        return any != Vector256<ushort>.Zero;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ReadOnlySpan<float> Combined()
    {
        if (penalties.IsPlain)
            return _stored.AsSpan(0, _laneCount);
        penalties.Combine(_stored, _row.AsSpan(0, _laneCount));
        return _row.AsSpan(0, _laneCount);
    }
}
