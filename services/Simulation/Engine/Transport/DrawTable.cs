using System.Runtime.CompilerServices;

namespace Plumewatch.Simulation.Engine.Transport;

/// <summary>The litres that consumers draw: in a slice that ends in a reading, those of the whole step, and else none.</summary>
/// <remarks>Kept by junction and then by flow period, so that those of a segment lie together.</remarks>
internal sealed class DrawTable
{
    private readonly float[] _litres;
    private readonly int _rowLength;

    // By slice: one more than its period, or 0, where every row holds a zero.
    private readonly int[] _columns;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public DrawTable(FlowHistory flows, TransportMemory memory)
    {
        List<float[]> demands = [];
        _columns = new int[flows.Slices.Length];
        for (int k = 0; k < _columns.Length; k++)
        {
            ref readonly Slice slice = ref flows.Slices[k];
            if (slice.IsReading && (demands.Count == 0 || demands[^1] != slice.Period.Demand))
                demands.Add(slice.Period.Demand);
            _columns[k] = slice.IsReading ? demands.Count : 0;
        }

        _rowLength = demands.Count + 1;
        int junctionCount = flows.Network.JunctionCount, length = junctionCount * _rowLength;
        if (memory.Draws.Length < length)
            memory.Draws = LargePages.Allocate<float>(length + length / 8);
        _litres = memory.Draws;
        for (int junction = 0, at = 0; junction < junctionCount; junction++)
        {
            _litres[at++] = 0;
            foreach (float[] demand in demands)
                _litres[at++] = Math.Max(demand[junction], 0) * flows.StepSeconds * 1000;
        }
    }

    /// <param name="litres">One for each of the segment's slices.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public unsafe void Read(in Segment segment, Span<float> litres)
    {
        if (!segment.IsDrawn)
        {
            litres.Clear();
            return;
        }
        ReadOnlySpan<int> columns = _columns.AsSpan(segment.FirstSlice, litres.Length);
        fixed (float* row = &_litres[segment.Node * _rowLength])
        {
            for (int k = 0; k < litres.Length; k++)
                litres[k] = row[columns[k]];
        }
    }
}
