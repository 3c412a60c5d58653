using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Plumewatch.Detections;
using Plumewatch.Simulation.Engine.Transport;

namespace Plumewatch.Simulation.Engine.Harm;

/// <summary>Keeps the first reading above the threshold, for each sensor and each lane of a <see cref="Batch"/>.</summary>
internal sealed unsafe class DetectionRecorder
{
    private readonly FlowHistory _flows;
    private readonly float[] _thresholds;
    private readonly int[] _stepOfSlice;
    private readonly int _nodeCount;
    private readonly bool[] _isSite;

    // By sensor: one more than its row, or 0. A row has each lane's step, and a bit for each lane that has detected.
    private readonly int[] _rowOf;
    private readonly List<int> _detecting = [];
    private ushort[] _steps = [];
    private ushort[] _detected = [];

    // By threshold and lane: the nodes reached, sites or not.
    private readonly int[][] _reachedNodeCounts;
    private readonly DetectionRows.Writer _writer = new();
    private int _vectors;
    private int _firstVector;

    public DetectionRecorder(FlowHistory flows, HarmModel model)
    {
        _flows = flows;
        _thresholds = [.. model.ThresholdsMgPerL.Select(threshold => (float)threshold)];
        _stepOfSlice = [.. flows.Slices.Select(slice => slice.IsReading ? slice.Step : flows.StepCount)];
        _nodeCount = flows.Network.Nodes.Count;
        _isSite = new bool[_nodeCount];
        foreach (int node in model.Sites ?? Enumerable.Range(0, _nodeCount))
            _isSite[node] = true;
        _rowOf = new int[_nodeCount * _thresholds.Length];
        _reachedNodeCounts = [.. _thresholds.Select(_ => new int[Lanes.MaxPerBlock])];
    }

    public void BeginBatch(int laneCount)
    {
        foreach (int sensor in _detecting)
            _rowOf[sensor] = 0;
        _detecting.Clear();
        _vectors = Bundle.VectorsFor(laneCount);
        foreach (int[] counts in _reachedNodeCounts)
            Array.Clear(counts);
    }

    public void BeginBundle(int firstLane) => _firstVector = firstLane / Bundle.LanesPerVector;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Expect(int node)
    {
        if (_rowOf[node] > 0)
            Prefetch.Lines(in _detected[(_rowOf[node] - 1) * _vectors + _firstVector], 1);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Observe(in Tile tile)
    {
        for (int kind = 0, sensor = tile.Node; kind < _thresholds.Length; kind++, sensor += _nodeCount)
        {
            for (int v = 0; v < tile.VectorCount; v++)
            {
                uint waiting = Bundle.LanesAbove(tile.Summaries[v].Peak, _thresholds[kind]);
                if (_rowOf[sensor] > 0)
                    waiting &= ~(uint)_detected[(_rowOf[sensor] - 1) * _vectors + _firstVector + v];
                if (waiting != 0)
                    Record(tile, v, kind, sensor);
            }
        }
    }

    /// <summary>Leaves only the sites among the detecting sensors, in ascending order.</summary>
    public void EndBatch()
    {
        foreach (int sensor in _detecting)
        {
            if (!_isSite[sensor % _nodeCount])
                _rowOf[sensor] = 0;
        }
        _detecting.RemoveAll(sensor => _rowOf[sensor] == 0);
        _detecting.Sort();
    }

    /// <summary>By threshold: the nodes that each of these lanes reaches above it.</summary>
    public int[][] ReachedNodeCounts(Range lanes) => Array.ConvertAll(_reachedNodeCounts, counts => counts[lanes]);

    /// <summary>The detections column of the block that has these lanes.</summary>
    /// <param name="needed">Receives, by chunk and step, whether any sensor detects one of the chunk's lanes then.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public byte[] Encode(int firstLane, int count, Span<bool> needed)
    {
        int stepCount = _flows.StepCount, stride = _vectors * Bundle.LanesPerVector;
        _writer.Begin(count, stepCount, _flows.StepSeconds);
        foreach (int sensor in CollectionsMarshal.AsSpan(_detecting))
        {
            int row = _rowOf[sensor] - 1;
            if (!DetectsAny(row, firstLane, count))
                continue;
            ReadOnlySpan<ushort> steps = _steps.AsSpan(row * stride + firstLane, count);
            for (int lane = 0; lane < steps.Length; lane++)
                needed[(int)((uint)lane / Lanes.PerChunk) * (stepCount + 1) + steps[lane]] = true;
            _writer.Add(sensor, steps);
        }
        return _writer.Finish();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool DetectsAny(int row, int firstLane, int count)
    {
        for (int lane = firstLane, end = firstLane + count; lane < end; lane = (lane | (Bundle.LanesPerVector - 1)) + 1)
        {
            (uint vector, uint offset) = Math.DivRem((uint)lane, Bundle.LanesPerVector);
            uint wanted = (1u << Math.Min(end - lane, Bundle.LanesPerVector)) - 1;
            if ((_detected[row * _vectors + vector] >> (int)offset & wanted) != 0)
                return true;
        }
        return false;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Record(in Tile tile, int v, int kind, int sensor)
    {
        Vector512<int> never = Vector512.Create(_flows.StepCount), first = never;
        Vector512<float> threshold = Vector512.Create(_thresholds[kind]);
        fixed (Vector512<float>* concentrations = tile.Concentrations)
        {
            Vector512<float>* concentration = concentrations + v;
            nint stride = tile.VectorCount;
            foreach (int step in _stepOfSlice.AsSpan(tile.FirstSlice, tile.SliceCount))
            {
                Vector512<int> isAbove = Vector512.GreaterThan(*concentration, threshold).AsInt32();
                first = Vector512.ConditionalSelect(isAbove, Vector512.Min(first, Vector512.Create(step)), first);
                concentration += stride;
            }
        }
        if (first == never)
            return;

        // The row's steps have left the cache, so they are read only when they hold something.
        int at = RowOf(sensor) * _vectors + _firstVector + v;
        ref Vector256<ushort> kept = ref MemoryMarshal.Cast<ushort, Vector256<ushort>>(_steps.AsSpan())[at];
        Vector512<int> earlier = _detected[at] == 0 ? never : Vector512.WidenLower(kept.ToVector512Unsafe()).AsInt32();
        Vector512<int> isFresh = Vector512.LessThan(first, earlier);
        first = Vector512.Min(first, earlier);
        kept = Vector256.Narrow(first.GetLower().AsUInt32(), first.GetUpper().AsUInt32());
        _detected[at] |= (ushort)isFresh.ExtractMostSignificantBits();
        MemoryMarshal.Cast<int, Vector512<int>>(_reachedNodeCounts[kind].AsSpan())[_firstVector + v] -= isFresh;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int RowOf(int sensor) => _rowOf[sensor] > 0 ? _rowOf[sensor] - 1 : AddRow(sensor);

    private int AddRow(int sensor)
    {
        int row = _detecting.Count, laneCount = _vectors * Bundle.LanesPerVector;
        _detecting.Add(sensor);
        _rowOf[sensor] = row + 1;
        if (_detected.Length < (row + 1) * _vectors)
        {
            Array.Resize(ref _detected, 2 * (row + 1) * _vectors);
            Array.Resize(ref _steps, 2 * (row + 1) * laneCount);
        }
        _detected.AsSpan(row * _vectors, _vectors).Clear();
        _steps.AsSpan(row * laneCount, laneCount).Fill((ushort)_flows.StepCount);
        return row;
    }
}
