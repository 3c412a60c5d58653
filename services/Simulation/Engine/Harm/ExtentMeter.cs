using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Plumewatch.Simulation.Engine.Transport;

namespace Plumewatch.Simulation.Engine.Harm;

/// <summary>Counts a pipe's whole length, once, at the first reading in which its upstream node holds contaminant.</summary>
/// <remarks>A stagnant pipe has no upstream node. WST picks one by the sign of the solver's rounding error.</remarks>
internal sealed class ExtentMeter(FlowHistory flows, HarmLedger ledger)
{
    private readonly float[] _lengths = [.. flows.Network.Links.Select(link => (float)link.LengthM)];

    // By link: the lanes that have contaminated it. Its two ends release into it in order of time.
    private readonly uint[] _seen = new uint[flows.Network.Links.Count];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Observe(in Tile tile)
    {
        uint present = Tile.LanesAbove(tile.Peaks, 0);
        Span<float> added = MemoryMarshal.Cast<Vector256<float>, float>(ledger.At(tile));
        foreach (int end in flows.LinksAt(tile.Node))
        {
            int link = FlowHistory.LinkOf(end);
            ref uint seen = ref _seen[link];
            for (int k = 0; k < tile.Vertices.Length && (present & ~seen) != 0; k++)
            {
                ref readonly Slice slice = ref flows.Slices[tile.FirstSlice + k];
                if (!slice.IsReading || FlowHistory.FlowAway(slice.Period, end) <= 0)
                    continue;
                uint fresh = Tile.LanesAbove(tile.At(k), 0) & ~seen;
                for (seen |= fresh; fresh != 0; fresh &= fresh - 1)
                    added[k * tile.Peaks.Length * Bundle.LanesPerVector
                        + BitOperations.TrailingZeroCount(fresh)] += _lengths[link];
            }
        }
    }

    public void EndBundle() => Array.Clear(_seen);
}
