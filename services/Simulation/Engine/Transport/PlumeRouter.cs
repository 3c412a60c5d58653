using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Plumewatch.Simulation.Engine.Transport;

/// <summary>
/// Pushes a bundle of scenarios through the part of a transport graph that their plumes reach. One for each thread.
/// </summary>
/// <remarks>
/// Segments are in topological order, so one sweep of a bit set visits them in time: a segment that holds contaminant
/// marks its readers, and its tile lives until the last of those in its own window has been mixed. Only its tail, the
/// water that is still in the pipes, is kept for later windows.
/// </remarks>
internal sealed unsafe class PlumeRouter(TransportGraph graph, TransportMemory? memory = null)
{
    private readonly TilePool _pool = new(graph.WindowCount, memory ?? new());
    private readonly ulong[] _pending = new ulong[graph.Segments.Length / 64 + 1];
    private readonly int[] _tileOf = new int[graph.Segments.Length];
    private readonly List<int> _withTails = [];

    // By segment of the window at hand: a linked list of those whose tiles are freed after it, each plus one.
    private readonly (int First, int Next)[] _expiring =
        new (int, int)[BitOperations.RoundUpToPowerOf2((uint)graph.LongestWindow)];

    // The bundle's injections by node, and the segments in which any of them acts.
    private readonly Dictionary<int, List<(int Lane, Injection Injection)>> _injections = [];
    private readonly ulong[] _dosed = new ulong[graph.Segments.Length / 64 + 1];

    // Of the segment at hand.
    private readonly Vector512<float>*[] _sources = new Vector512<float>*[Edge.MaxPlaces];
    private readonly float[] _litres = new float[Segment.MaxSlices];
    private readonly VectorSummary[] _summaries = new VectorSummary[Bundle.MaxVectors];
    private int _vectors;

    /// <summary>What the sources of the latest bundle put into the water, all lanes together.</summary>
    public double InjectedMg { get; private set; }

    /// <param name="bundle">At most <see cref="Bundle.MaxLanes"/> scenarios.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Route(ReadOnlySpan<Scenario> bundle, IPlumeObserver observer)
    {
        _vectors = Bundle.VectorsFor(bundle.Length);
        _pool.Reset(_vectors);
        InjectedMg = 0;
        MarkSources(bundle);
        Span<ulong> pending = _pending;
        for (int word = 0, skipped; (skipped = pending[word..].IndexOfAnyExcept(0UL)) >= 0;)
        {
            for (word += skipped; pending[word] != 0;)
            {
                int segment = word * 64 + BitOperations.TrailingZeroCount(pending[word]);
                pending[word] &= pending[word] - 1;
                Visit(segment, observer);
            }
            _dosed[word] = 0;
        }
        foreach (int segment in _withTails)
            _tileOf[segment] = TilePool.Clean;
        _withTails.Clear();
    }

    private void MarkSources(ReadOnlySpan<Scenario> bundle)
    {
        _injections.Clear();
        for (int lane = 0; lane < bundle.Length; lane++)
        {
            foreach (Injection injection in bundle[lane].Injections)
            {
                (CollectionsMarshal.GetValueRefOrAddDefault(_injections, injection.Node, out _) ??= []).Add((lane, injection));
                foreach (int segment in graph.SourceSegments(injection.Node, injection.StartSeconds, injection.StopSeconds))
                {
                    _pending[segment >> 6] |= 1UL << segment;
                    _dosed[segment >> 6] |= 1UL << segment;
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Visit(int index, IPlumeObserver observer)
    {
        ref readonly Segment segment = ref graph.Segments[index];
        graph.PrefetchAfter(index);
        if (segment.IsRead)
            observer.Expect(segment.Node);
        ReadOnlySpan<float> litres = graph.LitresOf(segment, _litres);
        Span<VectorSummary> summaries = _summaries.AsSpan(0, _vectors);
        int size = segment.SliceCount * _vectors;
        _pool.Enter(index, segment.Window);
        _tileOf[index] = _pool.RentTile(segment.SliceCount);
        Vector512<float>* tile = _pool.At(_tileOf[index]);

        fixed (Edge* edge = &graph.FirstEdgeOf(segment))
        fixed (Vector512<float>** sources = _sources)
        {
            int place = Edge.CleanPlace;
            sources[place] = _pool.At(TilePool.Clean);
            foreach (int source in graph.SourcesOf(segment))
                sources[++place] = _pool.At(_tileOf[source]);
            var mixer = new Mixer(sources);
            if ((_dosed[index >> 6] & 1UL << index) != 0)
                MixAndInject(mixer, segment, litres, edge, tile, summaries);
            else if (segment.Kind == SegmentKind.CycleDose)
                summaries.Clear();
            else
                mixer.Mix(litres, edge, tile, summaries);
        }

        if (HoldsAny(summaries))
        {
            observer.Observe(new Tile
            {
                Segment = index,
                Node = segment.IsRead ? segment.Node : Segment.NoNode,
                FirstSlice = segment.FirstSlice,
                IsDrawn = segment.IsDrawn,
                Litres = litres,
                Concentrations = new ReadOnlySpan<Vector512<float>>(tile, size),
                Summaries = summaries,
            });
            foreach (int reader in graph.ReadersOf(segment))
                _pending[reader >> 6] |= 1UL << reader;
            ExpireAfter(segment.LastNearReader, index);
        }
        else
        {
            _pool.ReturnTile(_tileOf[index], segment.SliceCount);
            _tileOf[index] = TilePool.Clean;
        }

        for (int next = Expiring(index).First; next > 0;)
        {
            int expired = next - 1;
            next = Expiring(expired).Next;
            Expire(expired);
        }
        Expiring(index).First = 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool HoldsAny(ReadOnlySpan<VectorSummary> summaries)
    {
        Vector512<float> any = default;
        foreach (ref readonly VectorSummary summary in summaries)
            any |= summary.Peak;
        return any.AsInt32() != Vector512<int>.Zero;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref (int First, int Next) Expiring(int segment) => ref _expiring[segment & (_expiring.Length - 1)];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void ExpireAfter(int reader, int segment)
    {
        Expiring(segment).Next = Expiring(reader).First;
        Expiring(reader).First = segment + 1;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Expire(int index)
    {
        ref readonly Segment segment = ref graph.Segments[index];
        int tile = _tileOf[index], size = segment.SliceCount * _vectors, skipped = segment.TailStart * _vectors;
        _tileOf[index] = TilePool.Clean;
        if (skipped < size)
        {
            int tail = _pool.RentTail(size - skipped, graph.ReadersOf(segment)[^1], segment.LastWindow) - skipped;
            Vector512<float>* from = _pool.At(tile), to = _pool.At(tail);
            for (nint i = skipped; i < size; i++)
                to[i] = from[i];
            _tileOf[index] = tail;
            _withTails.Add(index);
        }
        _pool.ReturnTile(tile, segment.SliceCount);
    }

    // A slice at a time, because a still junction carries what was injected into its next slice.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void MixAndInject(
        in Mixer mixer, in Segment segment, ReadOnlySpan<float> litres, Edge* edge, Vector512<float>* tile,
        Span<VectorSummary> summaries)
    {
        Span<float> doses = stackalloc float[summaries.Length * Bundle.LanesPerVector];
        ReadOnlySpan<(int, Injection)> injections = CollectionsMarshal.AsSpan(_injections[segment.Node]);
        for (int k = 0; k < litres.Length; k++)
        {
            Vector512<float>* vertex = tile + k * summaries.Length;
            edge = mixer.Mix(litres.Slice(k, 1), edge, vertex, summaries);
            ref readonly Slice slice = ref graph.Flows.Slices[segment.FirstSlice + k];
            double leaving = graph.Flows.LeavingM3PerS(segment.Node, slice.Period);
            var lanes = new Span<float>(vertex, doses.Length);
            foreach (ref readonly (int Lane, Injection Injection) source in injections)
            {
                if (!source.Injection.IsOnDuring(slice))
                    continue;
                double dose = source.Injection.AddedMgPerL(lanes[source.Lane], graph.Flows, slice, leaving, segment.CycleGain);
                lanes[source.Lane] += (float)(dose * segment.CycleGain);
                doses[source.Lane] += (float)dose;
                InjectedMg += dose * leaving * slice.Seconds * 1000;
            }
            if (segment.Kind == SegmentKind.CycleDose)
                doses.CopyTo(lanes);
        }

        summaries.Clear();
        for (int k = 0; k < litres.Length; k++)
        {
            for (int v = 0; v < summaries.Length; v++, tile++)
            {
                (Vector512<float> peak, Vector512<float> drawn) = summaries[v];
                Mixer.Store(*tile, Vector512.Create(litres[k]), tile, ref peak, ref drawn);
                summaries[v] = new(peak, drawn);
            }
        }
    }
}
