using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Plumewatch.Simulation.Engine.Transport;

namespace Plumewatch.Simulation.Engine.Harm;

/// <summary>Counts a pipe's whole length, once, at the first reading in which its upstream node holds contaminant.</summary>
/// <remarks>A stagnant pipe has no upstream node. WST picks one by the sign of the solver's rounding error.</remarks>
internal sealed class ExtentMeter(FlowHistory flows) : HarmMeter(flows)
{
    private readonly float[] _lengths = [.. flows.Network.Links.Select(link => (float)link.LengthM)];

    // By link and vector: the lanes that have contaminated it. Its two ends release into it in order of time.
    private readonly ushort[] _seen = new ushort[flows.Network.Links.Count * Bundle.MaxVectors];

    private static Vector512<uint> LaneBits => Vector512.Create(
        1u, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096, 8192, 16384, 32768);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Observe(in Tile tile)
    {
        Span<Vector512<float>> added = AddedIn(tile);
        int vectors = tile.VectorCount;
        for (int v = 0; v < vectors; v++)
        {
            uint present = Bundle.LanesAbove(tile.Summaries[v].Peak, 0);
            foreach (int end in Flows.LinksAt(tile.Node))
            {
                int link = FlowHistory.LinkOf(end);
                ref ushort seen = ref _seen[link * Bundle.MaxVectors + v];
                for (int k = 0; k < tile.SliceCount && (present & ~(uint)seen) != 0; k++)
                {
                    ref readonly Slice slice = ref Flows.Slices[tile.FirstSlice + k];
                    if (!slice.IsReading || FlowHistory.FlowAway(slice.Period, end) <= 0)
                        continue;
                    uint fresh = Bundle.LanesAbove(tile.Concentrations[k * vectors + v], 0) & ~(uint)seen;
                    seen |= (ushort)fresh;
                    Vector512<float> isFresh = Vector512.Equals(Vector512.Create(fresh) & LaneBits, LaneBits).AsSingle();
                    added[k * vectors + v] += isFresh & Vector512.Create(_lengths[link]);
                }
            }
        }
    }

    protected override void Reset() => Array.Clear(_seen);
}
