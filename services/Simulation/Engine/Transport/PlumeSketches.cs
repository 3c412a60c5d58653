using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Plumewatch.Simulation.Engine.Transport;

/// <summary>Tells, without routing them, how large plumes are and how much they overlap.</summary>
/// <remarks>
/// Cohen's size estimator: every segment draws a random rank for each of 16 places, divided by its length, and a sketch
/// keeps the least rank in each place over a set of segments. The least of n ranks is about 1/n, so the set's size goes
/// as one over the sum of its sketch. The sketch of a union is the lesser in each place, so one backward pass over the
/// graph gives the sketch of all that lies downstream of every segment.
/// </remarks>
internal sealed class PlumeSketches
{
    // Sixteen ranks add up without overflow.
    private const int RankBits = 27;

    private readonly TransportGraph _graph;
    private readonly Vector512<int>[] _downstream;

    /// <param name="untilSeconds">Only the sketches that a source needs before this time are kept.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public PlumeSketches(TransportGraph graph, int untilSeconds)
    {
        (_graph, UntilSeconds) = (graph, untilSeconds);
        _downstream = new Vector512<int>[graph.Segments.Length];
        var random = new Random(0);
        Span<int> ranks = stackalloc int[Vector512<int>.Count];
        for (int index = _downstream.Length - 1; index >= 0; index--)
        {
            ref readonly Segment segment = ref graph.Segments[index];
            foreach (ref int rank in ranks)
                rank = 1 + random.Next((1 << RankBits) - 1) / segment.SliceCount;
            Vector512<int> sketch = Vector512.Create<int>(ranks);
            foreach (int reader in graph.ReadersOf(segment))
                sketch = Union(sketch, _downstream[reader]);
            _downstream[index] = sketch;
        }
        int kept = _downstream.Length;
        while (kept > 0 && graph.StartSeconds(kept - 1) >= untilSeconds)
            kept--;
        if (kept < _downstream.Length / 2)
            _downstream = _downstream[..kept];
    }

    public int UntilSeconds { get; }

    public static Vector512<int> Empty => Vector512.Create((1 << RankBits) - 1);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector512<int> Union(Vector512<int> a, Vector512<int> b) => Vector512.Min(a, b);

    /// <summary>In proportion to the number of vertices.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Size(Vector512<int> sketch) => 1.0 / Vector512.Sum(sketch);

    /// <summary>All that these scenarios can reach.</summary>
    public Vector512<int> Of(Scenario[] scenarios)
    {
        Vector512<int> sketch = Empty;
        foreach (Scenario scenario in scenarios)
        {
            foreach (Injection injection in scenario.Injections)
            {
                foreach (int segment in _graph.SourceSegments(injection.Node, injection.StartSeconds, injection.StopSeconds))
                    sketch = Union(sketch, _downstream[segment]);
            }
        }
        return sketch;
    }
}
