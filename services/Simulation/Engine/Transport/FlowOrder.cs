using System.Runtime.CompilerServices;
using Plumewatch.Simulation.Engine.Networks;

namespace Plumewatch.Simulation.Engine.Transport;

/// <summary>A node over consecutive slices; or, with <paramref name="Cycle"/>, nodes that feed each other in one slice.</summary>
internal readonly record struct NodeRun(int Node, int FirstSlice, int SliceCount, int[]? Cycle = null);

/// <summary>
/// Orders the nodes of a window of slices so that each comes after the nodes that feed it. Most nodes get the whole
/// window as one run. Only those tied together by a reversal or a loop are split, at one reversal after another, until
/// they come apart.
/// </summary>
internal sealed class FlowOrder(FlowHistory flows)
{
    private const int Outside = -1, Unvisited = 0;

    private readonly Link[] _links = [.. flows.Network.Links];

    // By link, one bit for each slice of the window in which it runs that way.
    private readonly long[] _forward = new long[flows.Network.Links.Count];
    private readonly long[] _backward = new long[flows.Network.Links.Count];

    private readonly int[] _visitNumber = [.. Enumerable.Repeat(Outside, flows.Network.Nodes.Count)];
    private readonly int[] _lowestReached = new int[flows.Network.Nodes.Count];
    private readonly bool[] _isTied = new bool[flows.Network.Nodes.Count];
    private readonly int[] _allNodes = [.. Enumerable.Range(0, flows.Network.Nodes.Count)];
    private readonly int[][] _linksByFlow = LinksByFlow(flows);
    private readonly List<NodeRun> _runs = [];
    private int _windowStart;

    /// <returns>A list that the next call reuses.</returns>
    public List<NodeRun> Runs(int firstSlice, int sliceCount)
    {
        _windowStart = firstSlice;
        Array.Clear(_forward);
        Array.Clear(_backward);
        foreach (var period in Enumerable.Range(0, sliceCount).GroupBy(k => flows.Slices[firstSlice + k].Period.Flow))
        {
            long slices = period.Aggregate(0L, (bits, k) => bits | 1L << k);
            float[] flow = period.Key;
            for (int link = 0; link < flow.Length; link++)
            {
                _forward[link] |= flow[link] > 0 ? slices : 0;
                _backward[link] |= flow[link] < 0 ? slices : 0;
            }
        }
        _runs.Clear();
        Order(_allNodes, firstSlice, sliceCount);
        return _runs;
    }

    /// <summary>By node: its links, the one that carries the most water first.</summary>
    private static int[][] LinksByFlow(FlowHistory flows)
    {
        double[] carried = new double[flows.Network.Links.Count];
        foreach (FlowPeriod period in flows.Periods)
        {
            for (int link = 0; link < carried.Length; link++)
                carried[link] += Math.Abs(period.Flow[link]) * period.Seconds;
        }
        int[] Sorted(int node) => [.. flows.LinksAt(node).ToArray().OrderByDescending(end => carried[FlowHistory.LinkOf(end)])];
        return [.. Enumerable.Range(0, flows.Network.Nodes.Count).Select(Sorted)];
    }

    private void Order(ReadOnlySpan<int> nodes, int firstSlice, int sliceCount)
    {
        long slices = -1L >>> (64 - sliceCount) << (firstSlice - _windowStart);
        (int[] sorted, List<int> ends) = StrongComponents(nodes, end => Feeds(end, slices));
        int start = 0;
        foreach (int end in ends)
        {
            ReadOnlySpan<int> component = sorted.AsSpan(start..end);
            start = end;
            if (component.Length == 1)
                _runs.Add(new(component[0], firstSlice, sliceCount));
            else if (sliceCount == 1)
                OrderLoop(component, firstSlice, tanksLag: false);
            else if (SlicesBeforeReversal(component, firstSlice, sliceCount) is > 0 and int head)
                Split(component, firstSlice, head, sliceCount);
            else
                OrderSteadyLoop(component, firstSlice, sliceCount);
        }
    }

    private void Split(ReadOnlySpan<int> nodes, int firstSlice, int head, int sliceCount)
    {
        Order(nodes, firstSlice, head);
        Order(nodes, firstSlice + head, sliceCount - head);
    }

    // A pipe that holds the flow of all these slices can be drawn before it is filled, which breaks the loop exactly.
    private void OrderSteadyLoop(ReadOnlySpan<int> loop, int firstSlice, int sliceCount)
    {
        bool FeedsAtOnce(int end)
        {
            double volume = 0;
            foreach (ref readonly Slice slice in flows.Slices.AsSpan(firstSlice, sliceCount))
                volume -= (double)FlowHistory.FlowAway(slice.Period, end) * slice.Seconds;
            return volume > _links[FlowHistory.LinkOf(end)].VolumeM3;
        }

        (int[] sorted, List<int> ends) = StrongComponents(loop, FeedsAtOnce);
        int start = 0;
        foreach (int end in ends)
        {
            if (end - start == 1)
                _runs.Add(new(sorted[start], firstSlice, sliceCount));
            else
                Split(sorted.AsSpan(start..end), firstSlice, sliceCount / 2, sliceCount);
            start = end;
        }
    }

    /// <returns>Up to the reversal nearest the middle; 0 without any, when only a true loop can tie the nodes.</returns>
    private int SlicesBeforeReversal(ReadOnlySpan<int> nodes, int firstSlice, int sliceCount)
    {
        long changes = 0;
        foreach (int node in nodes)
            _isTied[node] = true;
        foreach (int node in nodes)
        {
            foreach (int end in flows.LinksAt(node))
            {
                if (end >= 0 && _isTied[OtherEnd(end)])
                    changes |= (_forward[end] ^ _forward[end] << 1) | (_backward[end] ^ _backward[end] << 1);
            }
        }
        foreach (int node in nodes)
            _isTied[node] = false;

        changes >>>= firstSlice - _windowStart;
        int best = 0;
        for (int head = 1; head < sliceCount; head++)
        {
            if ((changes >>> head & 1) != 0 && Math.Abs(2 * head - sliceCount) < Math.Abs(2 * best - sliceCount))
                best = head;
        }
        return best;
    }

    // Tarjan's algorithm, iterative since mains are long. It walks downstream, the largest flow first, and fills the order from
    // its end. So a node is followed at once by its side branches, which then read its tile while that is still in the cache.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (int[] Sorted, List<int> Ends) StrongComponents(ReadOnlySpan<int> nodes, Func<int, bool> feeds)
    {
        foreach (int node in nodes)
            _visitNumber[node] = Unvisited;
        int[] sorted = new int[nodes.Length];
        List<int> ends = [];
        Stack<int> open = [];
        Stack<(int Node, int NextLink)> path = [];
        int visited = 0, placed = nodes.Length;

        foreach (int root in nodes)
        {
            if (_visitNumber[root] == Unvisited)
                path.Push((root, 0));
            while (path.TryPop(out var top))
            {
                (int node, int next) = top;
                if (_visitNumber[node] == Unvisited)
                {
                    _visitNumber[node] = _lowestReached[node] = ++visited;
                    open.Push(node);
                }
                ReadOnlySpan<int> links = _linksByFlow[node];
                for (; next < links.Length; next++)
                {
                    int fed = OtherEnd(links[next]);
                    if (!feeds(~links[next]) || _visitNumber[fed] == Outside)
                        continue;
                    if (_visitNumber[fed] == Unvisited)
                        break;
                    _lowestReached[node] = Math.Min(_lowestReached[node], _lowestReached[fed]);
                }
                if (next < links.Length)
                {
                    path.Push((node, next));
                    path.Push((OtherEnd(links[next]), 0));
                }
                else if (_lowestReached[node] == _visitNumber[node])
                {
                    ends.Add(placed);
                    do
                    {
                        sorted[--placed] = open.Pop();
                        _visitNumber[sorted[placed]] = Outside;
                    }
                    while (sorted[placed] != node);
                }
            }
        }
        ends.Reverse();
        return (sorted, ends);
    }

    // Water circles within one slice. A pipe that holds the slice's flow can be drawn before it is filled, which breaks the
    // loop exactly. A tank evens out far more than a slice, so it can take its inflow one slice late. What is left is a cycle.
    private void OrderLoop(ReadOnlySpan<int> loop, int sliceIndex, bool tanksLag)
    {
        Slice slice = flows.Slices[sliceIndex];
        int junctionCount = flows.Network.JunctionCount;
        bool FeedsAtOnce(int end) =>
            -(double)FlowHistory.FlowAway(slice.Period, end) * slice.Seconds > _links[FlowHistory.LinkOf(end)].VolumeM3
            && !(tanksLag && OtherEnd(~end) >= junctionCount);

        (int[] sorted, List<int> ends) = StrongComponents(loop, FeedsAtOnce);
        int start = 0;
        foreach (int end in ends)
        {
            int[] component = sorted[start..end];
            start = end;
            if (component.Length == 1)
                _runs.Add(new(component[0], sliceIndex, 1));
            else if (component.Max() >= junctionCount)
                OrderLoop(component, sliceIndex, tanksLag: true);
            else
                _runs.Add(new(Segment.NoNode, sliceIndex, 1, component));
        }
    }

    private bool Feeds(int linkEnd, long slices) => ((linkEnd >= 0 ? _backward[linkEnd] : _forward[~linkEnd]) & slices) != 0;

    private int OtherEnd(int linkEnd) => linkEnd >= 0 ? _links[linkEnd].To : _links[~linkEnd].From;
}
