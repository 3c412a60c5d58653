using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Plumewatch.Simulation.Engine.Networks;

namespace Plumewatch.Simulation.Engine.Transport;

/// <summary>
/// Runs Lagrangian plug flow once, on volumes alone. Each parcel carries the vertex that released it in place of a
/// concentration, so what a node draws from its pipes becomes the edges of its vertex.
/// </summary>
internal sealed class TransportCompiler
{
    private readonly FlowHistory _flows;
    private readonly GraphWriter _graph;
    private readonly int _junctionCount;
    private readonly TankMixer?[] _tanks;
    private readonly List<Parcel> _inflow = [];
    private readonly List<Parcel> _spills = [];
    private readonly List<(Parcel, int)> _discharged = [];

    // By link, then end: the node there.
    private readonly int[] _ends;

    // By link. The front of a queue is at the link's first node.
    private readonly ParcelQueue[] _pipes;

    // By link: water that was drawn before it was released, in a loop that water circles within one slice.
    private readonly double[] _overdrawn;

    // By node: the water it released last.
    private readonly Water[] _latest;

    // By node: the slices that it has done. By link, then end: those that the node there had done when it last released into it.
    private readonly int[] _done;
    private readonly int[] _releasedUntil;
    private int _largestLaggedCycle;

    public TransportCompiler(FlowHistory flows, double decayPerDay, TransportMemory? memory = null)
    {
        Network network = flows.Network;
        _flows = flows;
        _graph = new GraphWriter(flows, decayPerDay, memory?.Emptied() ?? new());
        _ends = [.. network.Links.SelectMany(link => (int[])[link.From, link.To])];
        _junctionCount = network.JunctionCount;
        _tanks = [.. network.Nodes.Select(node => node.Tank is null ? null : TankMixer.For(node.Tank, _graph, _spills))];
        _pipes = [.. network.Links.Select(link => new ParcelQueue(link.VolumeM3))];
        _overdrawn = new double[network.Links.Count];
        _done = new int[network.Nodes.Count];
        _releasedUntil = new int[2 * network.Links.Count];
        _latest = [.. network.Nodes.Select(_ => Water.Clean)];
    }

    /// <summary>Once compiled: the water that ran into reservoirs or over the rims of tanks, and when.</summary>
    public IEnumerable<(Parcel Parcel, int Seconds)> Discharged => _discharged;

    /// <summary>Once compiled: the water in the pipes at the end.</summary>
    public IEnumerable<Parcel> InPipes => _pipes.SelectMany(pipe => pipe.Parcels);

    /// <summary>Once compiled: the water in the tanks at the end.</summary>
    public IEnumerable<Parcel> InTanks => _tanks.SelectMany(tank => tank?.Contents ?? []);

    public TransportGraph Compile(CancellationToken cancellation)
    {
        var order = new FlowOrder(_flows);
        for (int start = 0, count; start < _flows.Slices.Length; start += count)
        {
            cancellation.ThrowIfCancellationRequested();
            count = WindowLength(start);
            foreach ((int node, int firstSlice, int sliceCount, int[]? cycle) in order.Runs(start, count))
            {
                if (cycle is not null)
                    AddCycle(cycle, firstSlice);
                else if (node < _junctionCount)
                    Advance(node, firstSlice + sliceCount, runsAhead: firstSlice + sliceCount == start + count);
                else
                    AddStorage(node, firstSlice, sliceCount);
            }
            _graph.EndWindow();
        }
        return _graph.Finish(_largestLaggedCycle);
    }

    // Flows reverse at hydraulic events, so a window that ends on one splits fewer nodes.
    private int WindowLength(int start)
    {
        Slice[] slices = _flows.Slices;
        int longest = Math.Min(Segment.MaxSlices, slices.Length - start);
        for (int count = longest; count > longest / 2; count--)
        {
            if (start + count == slices.Length
                || !ReferenceEquals(slices[start + count].Period, slices[start + count - 1].Period))
                return count;
        }
        return longest;
    }

    /// <summary>
    /// Takes a junction to the given slice, and with <paramref name="runsAhead"/> on until its pipes are empty.
    /// </summary>
    /// <remarks>
    /// What a pipe holds at the end of a window must be kept in memory for the next, and reading it back is the dearest part
    /// of routing. A junction that draws it at once, ahead of its time, leaves such water only where flows meet or reverse.
    /// </remarks>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Advance(int junction, int end, bool runsAhead)
    {
        for (int first = _done[junction], k = first; k < end || (runsAhead && HasInflowFor(junction, k)); k++)
        {
            if ((k - first) % Segment.MaxSlices == 0)
                _graph.BeginSegment(SegmentKind.Node, junction, k);
            AddJunction(junction, _flows.Slices[k]);
        }
    }

    /// <summary>Whether all that the junction draws from its pipes in a slice has been released.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool HasInflowFor(int junction, int sliceIndex)
    {
        const double Margin = 1 + 1e-6;
        if (sliceIndex == _flows.Slices.Length)
            return false;
        ref readonly Slice slice = ref _flows.Slices[sliceIndex];
        foreach (int end in _flows.LinksAt(junction))
        {
            double volume = -(double)FlowHistory.FlowAway(slice.Period, end) * slice.Seconds;
            if (volume <= 0 || _done[OtherEnd(end)] > sliceIndex)
                continue;

            // After a reversal, the far end has yet to take some of what the pipe holds.
            bool hasReversed = _releasedUntil[PlaceOf(end)] > _done[OtherEnd(end)];
            if (hasReversed || _pipes[FlowHistory.LinkOf(end)].Volume < volume * Margin)
                return false;
        }

        // A well could run to the end of the horizon, and all that it released would have to be kept.
        return slice.Period.Outflow[junction] >= 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void AddJunction(int node, in Slice slice)
    {
        double volumeIn = DrawInflow(node, slice);
        double supplied = -(double)slice.Period.Outflow[node] * slice.Seconds;
        if (supplied > 0)
            _inflow.Add(new Parcel(Water.Clean, supplied));
        else if (volumeIn == 0 && _flows.LeavingM3PerS(node, slice.Period) <= FlowHistory.StagnantM3PerS)
            _inflow.Add(new Parcel(_latest[node], 1));
        Release(node, slice, _graph.AddVertex(CollectionsMarshal.AsSpan(_inflow), LitresDrawn(node, slice)));
    }

    private void AddCycle(int[] nodes, int sliceIndex)
    {
        if (nodes.Length > FlowCycle.MaxNodes)
        {
            _largestLaggedCycle = Math.Max(_largestLaggedCycle, nodes.Length);
            foreach (int node in nodes)
                Advance(node, sliceIndex + 1, runsAhead: false);
            return;
        }

        Slice slice = _flows.Slices[sliceIndex];
        var cycle = new FlowCycle(nodes);
        foreach (int node in nodes)
        {
            DrawInflow(node, slice, cycle);
            _inflow.Add(new Parcel(Water.Clean, Math.Max(-(double)slice.Period.Outflow[node] * slice.Seconds, 0)));
            cycle.SetInflow(node, _graph.AddHiddenVertex(sliceIndex, [.. _inflow]), _inflow.Sum(parcel => parcel.Volume));
        }
        Water[] mixed = cycle.Solve(_graph, sliceIndex, node => LitresDrawn(node, slice));
        for (int i = 0; i < nodes.Length; i++)
            Release(nodes[i], slice, mixed[i]);
    }

    private static int PlaceOf(int linkEnd) => linkEnd >= 0 ? 2 * linkEnd : 2 * ~linkEnd + 1;

    private int OtherEnd(int linkEnd) => _ends[PlaceOf(~linkEnd)];

    private float LitresDrawn(int junction, in Slice slice) =>
        slice.IsReading ? Math.Max(slice.Period.Demand[junction], 0) * _flows.StepSeconds * 1000 : 0;

    // A reservoir releases clean water. A tank's outlet is a vertex apart from its contents, so that a source there
    // doses only the water that leaves.
    private void AddStorage(int node, int firstSlice, int sliceCount)
    {
        Span<Water> outlet = stackalloc Water[sliceCount];
        for (int k = 0; k < sliceCount; k++)
        {
            Slice slice = _flows.Slices[firstSlice + k];
            double volumeIn = DrawInflow(node, slice);
            double volumeOut = _flows.LeavingM3PerS(node, slice.Period) * slice.Seconds;
            outlet[k] = _tanks[node]?.Exchange(firstSlice + k, CollectionsMarshal.AsSpan(_inflow), volumeIn, volumeOut)
                ?? Water.Clean;
            foreach (Parcel lost in _tanks[node] is null ? _inflow : _spills)
                _discharged.Add((lost, slice.EndSeconds));
            _spills.Clear();
        }
        _graph.BeginSegment(SegmentKind.Node, node, firstSlice);
        for (int k = 0; k < sliceCount; k++)
            Release(node, _flows.Slices[firstSlice + k], _graph.AddVertex([new Parcel(outlet[k], 1)]));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double DrawInflow(int node, in Slice slice, FlowCycle? cycle = null)
    {
        _inflow.Clear();
        double total = 0;
        foreach (int end in _flows.LinksAt(node))
        {
            double volume = -(double)FlowHistory.FlowAway(slice.Period, end) * slice.Seconds;
            if (volume <= 0)
                continue;
            total += volume;
            int link = FlowHistory.LinkOf(end);
            _overdrawn[link] = _pipes[link].Draw(atFront: end >= 0, volume, _inflow);
            if (_overdrawn[link] == 0)
                continue;
            int feeder = OtherEnd(end);
            bool circulates = cycle is not null && cycle.Contains(feeder);
            if (circulates)
                cycle!.AddFlow(feeder, node, _overdrawn[link]);
            _inflow.Add(new Parcel(circulates ? Water.Clean : _latest[feeder], _overdrawn[link]));
        }
        return total;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Release(int node, in Slice slice, Water water)
    {
        _latest[node] = water;
        _done[node]++;
        foreach (int end in _flows.LinksAt(node))
        {
            double volume = (double)FlowHistory.FlowAway(slice.Period, end) * slice.Seconds;
            if (volume <= 0)
                continue;
            int link = FlowHistory.LinkOf(end);
            _pipes[link].Add(atFront: end >= 0, new Parcel(water, volume - _overdrawn[link]));
            _releasedUntil[PlaceOf(end)] = _done[node];
            _overdrawn[link] = 0;
        }
    }
}
