using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Plumewatch.Simulation.Engine.Transport;

/// <summary>The scenarios that are routed together, one in each lane.</summary>
/// <remarks>
/// The kernel is written for 512-bit vectors, which .NET splits into halves or quarters on a narrower processor. It uses only
/// operations that IEEE 754 defines to the last bit, and no fused multiply-add, so every width stores the same bytes.
/// </remarks>
internal static class Bundle
{
    public const int LanesPerVector = 16;

    /// <summary>Enough arithmetic to hide the cost of following an edge, and few enough sums to stay in registers.</summary>
    public const int MaxVectors = 6;

    public const int MaxLanes = LanesPerVector * MaxVectors;

    public static int VectorsFor(int laneCount) => (laneCount + LanesPerVector - 1) / LanesPerVector;

    /// <summary>One bit for each lane whose value is above the threshold.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static uint LanesAbove(Vector512<float> values, float threshold) =>
        (uint)Vector512.GreaterThan(values, Vector512.Create(threshold)).ExtractMostSignificantBits();
}

/// <summary>One vector of lanes over a whole tile.</summary>
/// <param name="Peak">The highest concentration, in mg/L.</param>
/// <param name="DrawnMg">What consumers draw.</param>
internal record struct VectorSummary(Vector512<float> Peak, Vector512<float> DrawnMg);

/// <summary>The concentrations of one segment in every lane of a bundle, in mg/L.</summary>
internal readonly ref struct Tile
{
    /// <summary>The segment's index in its graph.</summary>
    public required int Segment { get; init; }

    /// <summary><see cref="Transport.Segment.NoNode"/> for water that no sensor reads.</summary>
    public required int Node { get; init; }

    public required int FirstSlice { get; init; }

    public required bool IsDrawn { get; init; }

    /// <summary>By slice: the demand of the whole step when the slice ends in a reading, else 0.</summary>
    public required ReadOnlySpan<float> Litres { get; init; }

    /// <summary>By slice, then by vector of the bundle.</summary>
    public required ReadOnlySpan<Vector512<float>> Concentrations { get; init; }

    /// <summary>By vector of the bundle.</summary>
    public required ReadOnlySpan<VectorSummary> Summaries { get; init; }

    public int SliceCount => Litres.Length;

    public int VectorCount => Summaries.Length;
}

internal interface IPlumeObserver
{
    /// <summary>Called before a node's tile is mixed, which leaves time to fetch what is kept about that node.</summary>
    void Expect(int node)
    {
    }

    /// <summary>Called for each tile that holds any contaminant. A node's tiles come in order of time.</summary>
    void Observe(in Tile tile);
}
