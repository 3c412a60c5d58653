using System.Runtime.InteropServices;

namespace Plumewatch.Simulation.Engine.Transport;

/// <summary>One term of a vertex, which is the concentration of one node in one slice.</summary>
/// <remarks>Edges are most of a run's memory, so each names its source by a place in its segment's short list of them.</remarks>
[StructLayout(LayoutKind.Sequential, Pack = 2)]
internal readonly struct Edge(int place, int slice, float weight, bool isLast = false)
{
    /// <summary>Place 0 is clean water. A vertex that has nothing else gets one edge to it.</summary>
    public const int CleanPlace = 0, MaxPlaces = (ushort.MaxValue + 1) / Segment.MaxSlices / 2;

    public readonly float Weight = weight;
    private readonly ushort _code = (ushort)((place * Segment.MaxSlices + slice) * 2 + (isLast ? 1 : 0));

    /// <summary>Counts from 1 in the segment's sources.</summary>
    public uint Place => (uint)_code / 2 / Segment.MaxSlices;

    /// <summary>Within the source.</summary>
    public uint Slice => (uint)_code / 2 % Segment.MaxSlices;

    /// <summary>Whether the next edge belongs to the next vertex.</summary>
    public bool IsLast => (_code & 1) != 0;
}

/// <summary>The edges, sources and draws of one pass over the nodes, which takes each at least to the same slice.</summary>
internal readonly record struct Window(Edge[] Edges, int[] Sources, float[] Draws);

internal enum SegmentKind : byte
{
    /// <summary>The water that leaves a node, with what a source there adds.</summary>
    Node,

    /// <summary>Water that no sensor reads, such as that inside a tank.</summary>
    Hidden,

    /// <summary>
    /// What a source adds at a node of a <see cref="FlowCycle"/>. Its edges give the water that the source meets.
    /// </summary>
    CycleDose,

    /// <summary>The water that leaves a node of a cycle. Its edges bring in the doses.</summary>
    CycleNode,
}

/// <summary>One node over consecutive slices: the unit that the router visits or skips.</summary>
internal struct Segment
{
    /// <summary>Long enough to spread the cost of a visit; longer ones hold more clean water than they save.</summary>
    public const int MaxSlices = 64;

    public const int NoNode = -1;

    public int Node;
    public int FirstSlice;
    public int Window;

    /// <summary>Places in its window.</summary>
    public int FirstEdge, FirstSource, FirstDraw;

    /// <summary>Where its readers, the later segments that mix its water in, begin and end.</summary>
    public int FirstReader, ReaderEnd;

    /// <summary>The last reader in its own window, or else the segment itself.</summary>
    public int LastNearReader;

    /// <summary>The last window that reads it.</summary>
    public int LastWindow;

    /// <summary>For a dose in a cycle: how much the node's concentration rises for each unit added there.</summary>
    public float CycleGain;

    /// <summary>The segments whose water it mixes. A still junction is one of its own.</summary>
    public ushort SourceCount;

    public byte SliceCount;

    /// <summary>The first of its slices that a later window reads: the water that is still in the pipes by then.</summary>
    public byte TailStart;

    public SegmentKind Kind;

    /// <summary>Whether anybody draws water from it.</summary>
    public bool IsDrawn;

    public readonly bool TakesSources => Kind is SegmentKind.Node or SegmentKind.CycleDose;

    public readonly bool IsRead => Kind is SegmentKind.Node or SegmentKind.CycleNode;
}
