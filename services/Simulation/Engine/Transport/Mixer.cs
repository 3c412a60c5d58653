using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Plumewatch.Simulation.Engine.Transport;

/// <summary>The innermost loop: each vertex of a tile as the weighted sum of the vertices that its edges name.</summary>
/// <remarks>Pointers, because this runs billions of times and its indices come from the compiled graph, not from input.</remarks>
/// <param name="sources">By an edge's place: where that source's first slice is, or would be if it were still kept.</param>
internal readonly unsafe struct Mixer(Vector512<float>** sources)
{
    /// <summary>Lower concentrations, in mg/L, count as zero. That ends plumes, and keeps arithmetic off denormals.</summary>
    public const float FloorMgPerL = 5e-13f;

    // The compiler makes one loop for each width, with that many sums in registers.
    private interface IWidth { static abstract int Vectors { get; } }

    /// <summary>Fills the tile, and the summary of each of its vectors.</summary>
    /// <param name="draws">The litres drawn from each vertex.</param>
    /// <returns>The first edge of the next vertex.</returns>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Edge* Mix(ReadOnlySpan<float> draws, Edge* edge, Vector512<float>* tile, Span<VectorSummary> summaries) =>
        summaries.Length switch
        {
            1 => Mix<One>(draws, edge, tile, summaries),
            2 => Mix<Two>(draws, edge, tile, summaries),
            3 => Mix<Three>(draws, edge, tile, summaries),
            4 => Mix<Four>(draws, edge, tile, summaries),
            5 => Mix<Five>(draws, edge, tile, summaries),
            _ => Mix<Six>(draws, edge, tile, summaries),
        };

    /// <summary>
    /// Stores a concentration, or zero where it is under the floor, and adds it to the peak and the mass drawn.
    /// </summary>
    /// <remarks>Concentrations are never negative, so they order like their bits, and integer comparisons are quicker.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Store(
        Vector512<float> mixed, Vector512<float> litres, Vector512<float>* place,
        ref Vector512<float> peak, ref Vector512<float> drawn)
    {
        Vector512<int> floor = Vector512.Create(FloorMgPerL).AsInt32(), isAbove = Vector512.GreaterThan(mixed.AsInt32(), floor);
        // The maximum changes nothing. Without it .NET emits a blend that waits for the vector before this one.
        Vector512<int> bits = Vector512.ConditionalSelect(isAbove, Vector512.Max(mixed.AsInt32(), floor), Vector512<int>.Zero);
        *place = bits.AsSingle();
        peak = Vector512.Max(bits, peak.AsInt32()).AsSingle();
        drawn += bits.AsSingle() * litres;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Edge* Mix<TWidth>(ReadOnlySpan<float> draws, Edge* edge, Vector512<float>* tile, Span<VectorSummary> summaries)
        where TWidth : struct, IWidth
    {
        Vector512<float>** tiles = sources;
        Vector512<float> peak0 = default, peak1 = default, peak2 = default, peak3 = default, peak4 = default, peak5 = default;
        Vector512<float> mg0 = default, mg1 = default, mg2 = default, mg3 = default, mg4 = default, mg5 = default;
        foreach (float draw in draws)
        {
            Vector512<float>* source = tiles[edge->Place] + edge->Slice * (uint)TWidth.Vectors;
            Vector512<float> weight = Vector512.Create(edge->Weight), sum0 = weight * source[0];
            Vector512<float> sum1 = TWidth.Vectors > 1 ? weight * source[1] : default;
            Vector512<float> sum2 = TWidth.Vectors > 2 ? weight * source[2] : default;
            Vector512<float> sum3 = TWidth.Vectors > 3 ? weight * source[3] : default;
            Vector512<float> sum4 = TWidth.Vectors > 4 ? weight * source[4] : default;
            Vector512<float> sum5 = TWidth.Vectors > 5 ? weight * source[5] : default;
            while (!edge++->IsLast)
            {
                source = tiles[edge->Place] + edge->Slice * (uint)TWidth.Vectors;
                weight = Vector512.Create(edge->Weight);
                sum0 += weight * source[0];
                if (TWidth.Vectors > 1) sum1 += weight * source[1];
                if (TWidth.Vectors > 2) sum2 += weight * source[2];
                if (TWidth.Vectors > 3) sum3 += weight * source[3];
                if (TWidth.Vectors > 4) sum4 += weight * source[4];
                if (TWidth.Vectors > 5) sum5 += weight * source[5];
            }
            Vector512<float> litres = Vector512.Create(draw);
            Store(sum0, litres, tile + 0, ref peak0, ref mg0);
            if (TWidth.Vectors > 1) Store(sum1, litres, tile + 1, ref peak1, ref mg1);
            if (TWidth.Vectors > 2) Store(sum2, litres, tile + 2, ref peak2, ref mg2);
            if (TWidth.Vectors > 3) Store(sum3, litres, tile + 3, ref peak3, ref mg3);
            if (TWidth.Vectors > 4) Store(sum4, litres, tile + 4, ref peak4, ref mg4);
            if (TWidth.Vectors > 5) Store(sum5, litres, tile + 5, ref peak5, ref mg5);
            tile += TWidth.Vectors;
        }
        summaries[0] = new(peak0, mg0);
        if (TWidth.Vectors > 1) summaries[1] = new(peak1, mg1);
        if (TWidth.Vectors > 2) summaries[2] = new(peak2, mg2);
        if (TWidth.Vectors > 3) summaries[3] = new(peak3, mg3);
        if (TWidth.Vectors > 4) summaries[4] = new(peak4, mg4);
        if (TWidth.Vectors > 5) summaries[5] = new(peak5, mg5);
        return edge;
    }

    private struct One : IWidth { public static int Vectors => 1; }

    private struct Two : IWidth { public static int Vectors => 2; }

    private struct Three : IWidth { public static int Vectors => 3; }

    private struct Four : IWidth { public static int Vectors => 4; }

    private struct Five : IWidth { public static int Vectors => 5; }

    private struct Six : IWidth { public static int Vectors => 6; }
}
