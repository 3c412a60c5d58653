using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Plumewatch.Simulation.Engine.Networks;

namespace Plumewatch.Simulation.Engine.Transport;

/// <summary>
/// Transport compiled for one set of flows: every concentration as a weighted sum of earlier ones, in an order in
/// which they can be computed. Immutable, and shared by all threads.
/// </summary>
public sealed class TransportGraph
{
    private readonly List<Segment> _segments;
    private readonly Window[] _windows;
    private readonly int[] _readers;
    private readonly DrawIndex _drawIndex;
    private readonly List<int>[] _sourceSegments;
    private readonly Lock _sketching = new();
    private PlumeSketches? _sketches;

    internal TransportGraph(FlowHistory flows, DrawIndex drawIndex, List<Segment> segments, Window[] windows, int[] readers)
    {
        (Flows, _drawIndex, _segments, _windows, _readers) = (flows, drawIndex, segments, windows, readers);
        int[] counts = new int[flows.Network.Nodes.Count];
        foreach (ref readonly Segment segment in Segments)
        {
            if (segment.TakesSources)
                counts[segment.Node]++;
        }
        _sourceSegments = Array.ConvertAll(counts, count => new List<int>(count));
        for (int segment = 0; segment < segments.Count; segment++)
        {
            if (Segments[segment].TakesSources)
                _sourceSegments[Segments[segment].Node].Add(segment);
        }
    }

    public FlowHistory Flows { get; }

    /// <summary>The most nodes in a cycle that was too large to solve within a slice; 0 when there is none.</summary>
    public int LargestLaggedCycle { get; init; }

    internal ReadOnlySpan<Segment> Segments => CollectionsMarshal.AsSpan(_segments);

    internal int WindowCount => _windows.Length;

    /// <summary>In segments.</summary>
    internal int LongestWindow { get; init; }

    public static TransportGraph Compile(FlowHistory flows, double decayPerDay, CancellationToken cancellation)
    {
        TransportGraph graph = new TransportCompiler(flows, decayPerDay).Compile(cancellation);
        graph.ReleaseGarbage();
        return graph;
    }

    /// <summary>For sources that stop by the given time.</summary>
    internal PlumeSketches SketchesUntil(int seconds)
    {
        // Scenarios mostly start on the first day, so with one to spare they are mostly made once.
        lock (_sketching)
        {
            if (_sketches is null || _sketches.UntilSeconds < seconds)
            {
                _sketches = new PlumeSketches(this, seconds + ModelTimes.SecondsPerDay);
                ReleaseGarbage();
            }
            return _sketches;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal ref Edge FirstEdgeOf(in Segment segment) => ref _windows[segment.Window].Edges[segment.FirstEdge];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal ReadOnlySpan<int> SourcesOf(in Segment segment) =>
        _windows[segment.Window].Sources.AsSpan(segment.FirstSource, segment.SourceCount);

    /// <summary>By slice: the demand of the whole step when the slice ends in a reading, else 0.</summary>
    /// <param name="buffer">Room for the longest segment.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal ReadOnlySpan<float> LitresOf(in Segment segment, Span<float> buffer)
    {
        _drawIndex.Spread(segment, _windows[segment.Window].Draws, buffer);
        return buffer[..segment.SliceCount];
    }

    /// <summary>The next segment is mostly the next to be visited.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal void PrefetchAfter(int index)
    {
        ref readonly Segment next = ref Segments[Math.Min(index + 1, Segments.Length - 1)];
        Window window = _windows[next.Window];
        Prefetch.Lines(in next, 3);
        Prefetch.Lines(in window.Edges[next.FirstEdge], 6);
        Prefetch.Lines(in window.Draws[next.FirstDraw], 2);
        Prefetch.Lines(in Unsafe.Add(ref MemoryMarshal.GetArrayDataReference(window.Sources), next.FirstSource), 1);
        Prefetch.Lines(in Unsafe.Add(ref MemoryMarshal.GetArrayDataReference(_readers), next.FirstReader), 1);
    }

    /// <summary>In ascending order.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal ReadOnlySpan<int> ReadersOf(in Segment segment) => _readers.AsSpan(segment.FirstReader..segment.ReaderEnd);

    /// <summary>The segments in which a source at the node acts between two times.</summary>
    internal ReadOnlySpan<int> SourceSegments(int node, int startSeconds, int stopSeconds)
    {
        ReadOnlySpan<int> all = CollectionsMarshal.AsSpan(_sourceSegments[node]);
        int first = 0;
        while (first + 1 < all.Length && StartSeconds(all[first + 1]) <= startSeconds)
            first++;
        int end = first;
        while (end < all.Length && StartSeconds(all[end]) < stopSeconds)
            end++;
        return all[first..end];
    }

    internal int StartSeconds(int segment) => Flows.Slices[Segments[segment].FirstSlice].StartSeconds;

    // Making a large graph leaves a quarter of its size in scratch arrays, which the runtime would keep through the routing.
    private void ReleaseGarbage()
    {
        if (_segments.Count > 1_000_000)
            GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
    }
}
