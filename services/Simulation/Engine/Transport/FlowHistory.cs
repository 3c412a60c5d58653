using Plumewatch.Core;
using Plumewatch.Simulation.Engine.Hydraulics;
using Plumewatch.Simulation.Engine.Networks;

namespace Plumewatch.Simulation.Engine.Transport;

/// <summary>Flows, in m3/s, that hold until the next hydraulic event.</summary>
/// <param name="Flow">By link; 0 when stagnant.</param>
/// <param name="Demand">By junction: what consumers receive.</param>
/// <param name="Outflow">By junction: all that leaves the network there; negative for an inflow.</param>
public sealed record FlowPeriod(int StartSeconds, int EndSeconds, float[] Flow, float[] Demand, float[] Outflow)
{
    public int Seconds => EndSeconds - StartSeconds;
}

/// <summary>A reading step, or the part of one that lies in a single flow period.</summary>
/// <param name="Step">The step whose reading is taken at this slice's end, or -1 when the step goes on.</param>
public readonly record struct Slice(int StartSeconds, int EndSeconds, FlowPeriod Period, int Step)
{
    public int Seconds => EndSeconds - StartSeconds;

    public bool IsReading => Step >= 0;
}

/// <summary>The hydraulics of a whole horizon, cut into the slices that transport steps through. Immutable.</summary>
public sealed class FlowHistory
{
    /// <summary>0.005 US gal/min, below which EPANET too treats a flow as solver noise.</summary>
    public const double StagnantM3PerS = 3.1545e-7;

    /// <summary>Detection steps are 16-bit. At five minutes this is 208 days.</summary>
    public const int MaxSteps = 60_000;

    /// <summary>Nodes times slices; the transport graph takes about 25 bytes for each.</summary>
    public const long MaxVertices = 300_000_000;

    private readonly int[][] _linksAt;

    private FlowHistory(Network network, List<FlowPeriod> periods, int stepSeconds)
    {
        Network = network;
        Periods = periods;
        StepSeconds = stepSeconds;
        HorizonSeconds = periods[^1].EndSeconds;
        Slices = [.. periods.SelectMany(period => Cut(period, stepSeconds))];
        RequireWithinLimit(network, Slices.Length);

        ILookup<int, int> ends = network.Links.Index()
            .SelectMany(link => (IEnumerable<(int Node, int Link)>)[(link.Item.From, link.Index), (link.Item.To, ~link.Index)])
            .ToLookup(end => end.Node, end => end.Link);
        _linksAt = [.. Enumerable.Range(0, network.Nodes.Count).Select(node => ends[node].ToArray())];

        MeanDemandM3PerS = new double[network.JunctionCount];
        HasDemand = new bool[network.JunctionCount];
        foreach (FlowPeriod period in periods)
        {
            double share = (double)period.Seconds / HorizonSeconds;
            for (int junction = 0; junction < network.JunctionCount; junction++)
            {
                MeanDemandM3PerS[junction] += share * Math.Max(period.Demand[junction], 0);
                HasDemand[junction] |= period.Demand[junction] != 0;
            }
        }
    }

    public Network Network { get; }

    public IReadOnlyList<FlowPeriod> Periods { get; }

    public int StepSeconds { get; }

    public int HorizonSeconds { get; }

    public int StepCount => HorizonSeconds / StepSeconds;

    public Slice[] Slices { get; }

    /// <summary>At most.</summary>
    public long SizeBytes => (long)Periods.Count * (Network.Links.Count + 2 * Network.JunctionCount) * sizeof(float);

    /// <summary>By junction, with negative demand counted as 0.</summary>
    public double[] MeanDemandM3PerS { get; }

    /// <summary>By junction: whether its demand is ever other than 0.</summary>
    public bool[] HasDemand { get; }

    /// <param name="snapshots">Not enumerated when the run is past a limit.</param>
    /// <param name="horizonSeconds">A whole number of steps, which the snapshots cover.</param>
    public static FlowHistory Record(
        Network network, IEnumerable<HydraulicSnapshot> snapshots, int horizonSeconds, int stepSeconds)
    {
        RequireWithinLimits(network, horizonSeconds, stepSeconds);
        List<FlowPeriod> periods = [];
        foreach (HydraulicSnapshot at in snapshots)
        {
            int end = Math.Min(at.TimeSeconds + at.LengthSeconds, horizonSeconds);
            if (end <= at.TimeSeconds)
                continue;
            float[] demand = Narrow(at.DemandM3PerS.AsSpan(0, network.JunctionCount), 0);
            float[] outflow = Narrow(at.OutflowM3PerS.AsSpan(0, network.JunctionCount), 0);
            periods.Add(new(at.TimeSeconds, end, Narrow(at.FlowM3PerS, StagnantM3PerS), demand,
                demand.AsSpan().SequenceEqual(outflow) ? demand : outflow));
            RequireWithinLimit(network, periods.Count);
        }
        return new FlowHistory(network, periods, stepSeconds);
    }

    public static bool IsWithinLimits(Network network, int horizonSeconds, int stepSeconds) =>
        horizonSeconds / stepSeconds <= MaxSteps && (long)network.Nodes.Count * (horizonSeconds / stepSeconds) <= MaxVertices;

    public static void RequireWithinLimits(Network network, int horizonSeconds, int stepSeconds)
    {
        if (horizonSeconds / stepSeconds > MaxSteps)
        {
            throw new InputException(
                $"A horizon of {Clock.Format(horizonSeconds)} has more than the limit of {MaxSteps:N0} reading steps. "
                + "Give a shorter --duration or a longer --reading-step.", "spec.horizon");
        }
        RequireWithinLimit(network, horizonSeconds / stepSeconds);
    }

    public double MeanLitresPerDay(int junction) => MeanDemandM3PerS[junction] * 1000 * ModelTimes.SecondsPerDay;

    /// <summary>The links at a node: the index of one that starts there, the complement of one that ends there.</summary>
    public ReadOnlySpan<int> LinksAt(int node) => _linksAt[node];

    /// <summary>The flow away from the node in one of <see cref="LinksAt"/>; negative when it runs toward it.</summary>
    public static float FlowAway(FlowPeriod period, int linkEnd) => linkEnd >= 0 ? period.Flow[linkEnd] : -period.Flow[~linkEnd];

    public static int LinkOf(int linkEnd) => linkEnd >= 0 ? linkEnd : ~linkEnd;

    /// <summary>All the water that leaves a node, through links and to consumers.</summary>
    public double LeavingM3PerS(int node, FlowPeriod period)
    {
        double leaving = node < Network.JunctionCount ? Math.Max(period.Outflow[node], 0) : 0;
        foreach (int end in LinksAt(node))
            leaving += Math.Max(FlowAway(period, end), 0);
        return leaving;
    }

    private static IEnumerable<Slice> Cut(FlowPeriod period, int stepSeconds)
    {
        for (int start = period.StartSeconds, end; start < period.EndSeconds; start = end)
        {
            end = Math.Min((start / stepSeconds + 1) * stepSeconds, period.EndSeconds);
            yield return new Slice(start, end, period, end % stepSeconds == 0 ? start / stepSeconds : -1);
        }
    }

    private static float[] Narrow(ReadOnlySpan<double> values, double smallest)
    {
        float[] narrowed = new float[values.Length];
        for (int i = 0; i < values.Length; i++)
            narrowed[i] = Math.Abs(values[i]) < smallest ? 0 : (float)values[i];
        return narrowed;
    }

    private static void RequireWithinLimit(Network network, long sliceCount)
    {
        if (network.Nodes.Count * sliceCount > MaxVertices)
        {
            throw new InputException(
                $"{network.Nodes.Count:N0} nodes over {sliceCount:N0} time steps is past the limit of {MaxVertices:N0} "
                + "node-steps. Give a shorter --duration or a longer --reading-step.", "spec.horizon");
        }
    }
}
