using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Plumewatch.Core;

namespace Plumewatch.Simulation.Engine.Transport;

/// <summary>Water, known by the vertex that released it and when. Water that no vertex released is clean.</summary>
internal readonly record struct Water(int Vertex, int ReleasedSeconds)
{
    public static Water Clean => new(-1, 0);
}

/// <summary>An amount of one water, in m3.</summary>
internal record struct Parcel(Water Water, double Volume);

/// <summary>Appends segments and vertices to a transport graph, window by window.</summary>
internal sealed class GraphWriter(FlowHistory flows, double decayPerDay, TransportMemory memory)
{
    private readonly List<Segment> _segments = memory.Segments;
    private readonly List<Window> _windows = [];
    private readonly List<Edge> _edges = memory.Edges;
    private readonly List<int> _sources = memory.Sources;
    private readonly List<float> _draws = memory.Draws;
    private readonly DrawIndex _drawIndex = new(flows.Slices);
    private int _windowStart, _longestWindow;

    public void BeginSegment(SegmentKind kind, int node, int firstSlice, double cycleGain = 1)
    {
        if (_segments.Count == int.MaxValue / Segment.MaxSlices)
            throw new InputException(
                "The model's flows change too often for so long a horizon. Give a shorter duration.", "spec.horizon");
        _segments.Add(new Segment
        {
            Kind = kind,
            Node = node,
            FirstSlice = firstSlice,
            Window = _windows.Count,
            FirstEdge = _edges.Count,
            FirstSource = _sources.Count,
            FirstDraw = _draws.Count,
            LastNearReader = _segments.Count,
            TailStart = Segment.MaxSlices,
            CycleGain = (float)cycleGain,
        });
    }

    /// <summary>Adds the current segment's next vertex: the complete mix of these parcels.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Water AddVertex(ReadOnlySpan<Parcel> parcels, float litresDrawn = 0)
    {
        double total = 0;
        foreach (ref readonly Parcel parcel in parcels)
            total += parcel.Volume;
        return AddSum(parcels, total, litresDrawn);
    }

    /// <summary>Adds the current segment's next vertex: the mass of these parcels in the given volume.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Water AddSum(ReadOnlySpan<Parcel> parcels, double totalVolume, float litresDrawn = 0)
    {
        ref Segment segment = ref CollectionsMarshal.AsSpan(_segments)[^1];
        int now = flows.Slices[segment.FirstSlice + segment.SliceCount].EndSeconds;
        int firstEdge = _edges.Count;
        foreach (ref readonly Parcel parcel in parcels)
        {
            if (parcel.Water.Vertex < 0 || parcel.Volume <= 0)
                continue;
            (int source, int slice) = Math.DivRem(parcel.Water.Vertex, Segment.MaxSlices);
            int place = PlaceOf(source, segment.FirstSource);
            if (place == Edge.MaxPlaces)
            {
                CollectionsMarshal.SetCount(_edges, firstEdge);
                CollectionsMarshal.SetCount(_sources, segment.FirstSource + segment.SourceCount);
                return AddSumOfMany(parcels, totalVolume, litresDrawn);
            }
            double surviving = decayPerDay == 0 ? 1 : Math.Exp(-decayPerDay * (now - parcel.Water.ReleasedSeconds) / 86400);
            _edges.Add(new Edge(place, slice, (float)(surviving * parcel.Volume / totalVolume)));
        }
        if (_edges.Count == firstEdge)
            _edges.Add(new Edge(Edge.CleanPlace, 0, 0));
        ref Edge last = ref CollectionsMarshal.AsSpan(_edges)[^1];
        last = new Edge((int)last.Place, (int)last.Slice, last.Weight, isLast: true);
        segment.SourceCount = (ushort)(_sources.Count - segment.FirstSource);
        if (segment.SliceCount == 0 || _drawIndex.BeginsPeriod(segment.FirstSlice + segment.SliceCount))
            _draws.Add(0);
        if (litresDrawn > 0)
            (_draws[^1], segment.IsDrawn) = (litresDrawn, true);
        return new Water((_segments.Count - 1) * Segment.MaxSlices + segment.SliceCount++, now);
    }

    /// <summary>Mixes parcels where no sensor reads them.</summary>
    public Water AddHiddenVertex(int slice, ReadOnlySpan<Parcel> parcels)
    {
        BeginSegment(SegmentKind.Hidden, Segment.NoNode, slice);
        return AddVertex(parcels);
    }

    public void EndWindow()
    {
        for (int reader = _windowStart; reader < _segments.Count; reader++)
            NoteSourcesOf(reader);
        _draws.AddRange(new float[DrawIndex.Overrun]);
        _windows.Add(memory.SaveWindow(_windows.Count));
        _edges.Clear();
        _sources.Clear();
        _draws.Clear();
        _longestWindow = Math.Max(_longestWindow, _segments.Count - _windowStart);
        _windowStart = _segments.Count;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public TransportGraph Finish(int largestLaggedCycle)
    {
        // A counting sort of the reads by source. ReaderEnd holds the count until here.
        Span<Segment> segments = CollectionsMarshal.AsSpan(_segments);
        int total = 0;
        foreach (ref Segment segment in segments)
        {
            int count = segment.ReaderEnd;
            segment.FirstReader = segment.ReaderEnd = total;
            total += count;
        }
        int[] readers = new int[total];
        var graph = new TransportGraph(flows, _drawIndex, _segments, [.. _windows], readers)
        {
            LargestLaggedCycle = largestLaggedCycle,
            LongestWindow = _longestWindow,
        };
        for (int reader = 0; reader < segments.Length; reader++)
        {
            foreach (int source in graph.SourcesOf(segments[reader]))
            {
                if (source != reader)
                    readers[segments[source].ReaderEnd++] = reader;
            }
        }
        return graph;
    }

    // From the end, where the pipes' present sources are.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int PlaceOf(int source, int firstSource)
    {
        ReadOnlySpan<int> sources = CollectionsMarshal.AsSpan(_sources)[firstSource..];
        for (int place = sources.Length; place > 0; place--)
        {
            if (sources[place - 1] == source)
                return place;
        }
        _sources.Add(source);
        return sources.Length + 1;
    }

    // The segment has no place left for another source, as when a pipe that filled over days empties at once. The node goes on
    // in a new one. If this vertex alone has too many, each half of them is summed beforehand.
    private Water AddSumOfMany(ReadOnlySpan<Parcel> parcels, double totalVolume, float litresDrawn)
    {
        Segment full = _segments[^1];
        int slice = full.FirstSlice + full.SliceCount;
        if (full.SliceCount > 0)
        {
            BeginSegment(full.Kind, full.Node, slice, full.CycleGain);
            return AddSum(parcels, totalVolume, litresDrawn);
        }
        _segments.RemoveAt(_segments.Count - 1);
        BeginSegment(SegmentKind.Hidden, Segment.NoNode, slice);
        Water first = AddSum(parcels[..(parcels.Length / 2)], totalVolume);
        BeginSegment(SegmentKind.Hidden, Segment.NoNode, slice);
        Water second = AddSum(parcels[(parcels.Length / 2)..], totalVolume);
        BeginSegment(full.Kind, full.Node, slice, full.CycleGain);
        return AddSum([new Parcel(first, 1), new Parcel(second, 1)], totalVolume: 1, litresDrawn);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void NoteSourcesOf(int reader)
    {
        Span<Segment> segments = CollectionsMarshal.AsSpan(_segments);
        ReadOnlySpan<int> sources =
            CollectionsMarshal.AsSpan(_sources).Slice(segments[reader].FirstSource, segments[reader].SourceCount);
        bool readsTails = false;
        foreach (int index in sources)
        {
            if (index == reader)
                continue;
            ref Segment source = ref segments[index];
            if (index >= _windowStart)
                source.LastNearReader = reader;
            readsTails |= index < _windowStart;
            source.LastWindow = _windows.Count;
            source.ReaderEnd++;
        }
        if (!readsTails)
            return;
        int edgeEnd = reader + 1 < segments.Length ? segments[reader + 1].FirstEdge : _edges.Count;
        foreach (Edge edge in CollectionsMarshal.AsSpan(_edges)[segments[reader].FirstEdge..edgeEnd])
        {
            if (edge.Place != Edge.CleanPlace && sources[(int)edge.Place - 1] is var index && index < _windowStart)
                segments[index].TailStart = (byte)Math.Min(segments[index].TailStart, edge.Slice);
        }
    }
}
