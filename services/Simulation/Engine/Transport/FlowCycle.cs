using MathNet.Numerics.LinearAlgebra;

namespace Plumewatch.Simulation.Engine.Transport;

/// <summary>Junctions that water passes more than once in a slice, as around a pump and its bypass.</summary>
/// <remarks>
/// Let b be the concentration that each junction gets from water released before the slice or outside the cycle, s what
/// sources add, and A[i, j] the share of junction i's inflow that junction j releases in this same slice. Complete mixing
/// gives c = A c + b + s, so c = R (b + s) with R the inverse of I - A. That takes three layers of vertices: b; then s,
/// whose edges give R b, the water that a set point meets; then c.
/// </remarks>
internal sealed class FlowCycle(int[] nodes)
{
    /// <summary>R is dense, so each slice costs twice the square of this in edges.</summary>
    public const int MaxNodes = 100;

    // A ring of pumps and valves holds no water. Losing this share each time round keeps its matrix invertible.
    private const double Loss = 1e-9;

    private readonly Matrix<double> _volumes = Matrix<double>.Build.Dense(nodes.Length, nodes.Length);
    private readonly Parcel[] _inflows = new Parcel[nodes.Length];

    public bool Contains(int node) => nodes.Contains(node);

    /// <summary>Adds water, in m3, that one junction releases and another receives within the slice.</summary>
    public void AddFlow(int from, int to, double volume) => _volumes[nodes.IndexOf(to), nodes.IndexOf(from)] += volume;

    /// <param name="mixed">All of the junction's inflow, with the cycle's own water taken as clean.</param>
    public void SetInflow(int node, Water mixed, double volume) => _inflows[nodes.IndexOf(node)] = new Parcel(mixed, volume);

    /// <returns>The water that each junction releases.</returns>
    public Water[] Solve(GraphWriter graph, int slice, Func<int, float> litresDrawn)
    {
        int count = nodes.Length;
        Matrix<double> gains = Matrix<double>.Build
            .Dense(count, count, (i, j) => (i == j ? 1 + Loss : 0) - _volumes[i, j] / _inflows[i].Volume)
            .Inverse();
        Parcel[] Terms(int i, IEnumerable<Water> waters) => [.. waters.Select((water, j) => new Parcel(water, gains[i, j]))];

        Water[] earlier = Array.ConvertAll(_inflows, inflow => inflow.Water);
        Water[] doses = new Water[count], released = new Water[count];
        for (int i = 0; i < count; i++)
        {
            graph.BeginSegment(SegmentKind.CycleDose, nodes[i], slice, gains[i, i]);
            doses[i] = graph.AddSum(Terms(i, earlier), totalVolume: 1);
        }
        for (int i = 0; i < count; i++)
        {
            graph.BeginSegment(SegmentKind.CycleNode, nodes[i], slice);
            released[i] = graph.AddSum([.. Terms(i, earlier), .. Terms(i, doses)], totalVolume: 1, litresDrawn(nodes[i]));
        }
        return released;
    }
}
