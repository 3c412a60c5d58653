namespace Plumewatch.Simulation.Engine.Hydraulics;

/// <summary>The links that meet at each node.</summary>
internal sealed class Incidence
{
    private readonly (int From, int To)[] _ends;
    private readonly int[] _start, _links;

    public Incidence(int nodeCount, (int From, int To)[] ends)
    {
        _ends = ends;
        _start = new int[nodeCount + 1];
        _links = new int[2 * ends.Length];
        foreach (var (from, to) in ends)
        {
            _start[from]++;
            _start[to]++;
        }
        for (int node = 0; node < nodeCount; node++)
            _start[node + 1] += _start[node];
        for (int link = ends.Length - 1; link >= 0; link--)
            _links[--_start[ends[link].From]] = _links[--_start[ends[link].To]] = link;
    }

    public ReadOnlySpan<int> At(int node) => _links.AsSpan(_start[node].._start[node + 1]);

    /// <summary>By node: whether passable links lead to it from any of the origins.</summary>
    public bool[] Reach(IEnumerable<int> origins, Func<int, bool> isPassable)
    {
        bool[] reached = new bool[_start.Length - 1];
        var pending = new Stack<int>(origins);
        foreach (int origin in pending)
            reached[origin] = true;
        while (pending.TryPop(out int node))
        {
            foreach (int link in At(node))
            {
                int other = _ends[link].From + _ends[link].To - node;
                if (reached[other] || !isPassable(link))
                    continue;
                reached[other] = true;
                pending.Push(other);
            }
        }
        return reached;
    }
}
