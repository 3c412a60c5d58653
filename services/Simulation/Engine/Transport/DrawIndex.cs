using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Plumewatch.Simulation.Engine.Transport;

/// <summary>A segment keeps the litres drawn once for each of its flow periods. This finds those of each slice.</summary>
internal sealed class DrawIndex
{
    /// <summary>It reads this far past a segment's draws.</summary>
    public const int Overrun = 8;

    // By slice: the number of its period; and the same, but -1 when it ends in no reading.
    private readonly int[] _periods, _readPeriods;

    public DrawIndex(Slice[] slices)
    {
        (_periods, _readPeriods) = (new int[slices.Length], new int[slices.Length + Overrun]);
        for (int k = 0; k < slices.Length; k++)
        {
            _periods[k] = k == 0 ? 0 : _periods[k - 1] + (ReferenceEquals(slices[k].Period, slices[k - 1].Period) ? 0 : 1);
            _readPeriods[k] = slices[k].IsReading ? _periods[k] : -1;
        }
    }

    public bool BeginsPeriod(int slice) => _periods[slice] != _periods[slice - 1];

    /// <param name="draws">Those of the segment's window.</param>
    /// <param name="litres">Receives one for each of the segment's slices. It has room for the longest segment.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Spread(in Segment segment, float[] draws, Span<float> litres)
    {
        Span<Vector256<float>> vectors = MemoryMarshal.Cast<float, Vector256<float>>(litres);
        int origin = segment.FirstDraw - _periods[segment.FirstSlice];
        for (int v = 0, k = segment.FirstSlice; k < segment.FirstSlice + segment.SliceCount; v++, k += Vector256<float>.Count)
        {
            // Eight slices span at most eight periods, and a shuffle gives 0 for an index below 0.
            Vector256<int> places = Vector256.Create(_readPeriods, k) - Vector256.Create(_periods[k]);
            vectors[v] = Vector256.Shuffle(Vector256.Create(draws, origin + _periods[k]), places);
        }
    }
}
