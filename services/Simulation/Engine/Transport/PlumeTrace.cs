namespace Plumewatch.Simulation.Engine.Transport;

/// <summary>Where the contaminant of one scenario is at the end of the horizon, in mg.</summary>
/// <param name="Drawn">By consumers.</param>
/// <param name="Discharged">Through leaks and emitters, into reservoirs, and over the rims of tanks.</param>
public sealed record MassBalance(double Injected, double Drawn, double Discharged, double InPipes, double InTanks)
{
    /// <summary>What has decayed. Without decay it is the error of the flows and of transport.</summary>
    public double Remainder => Injected - Drawn - Discharged - InPipes - InTanks;
}

/// <summary>Every reading of one scenario.</summary>
public sealed class PlumeTrace : IPlumeObserver
{
    private readonly FlowHistory _flows;
    private readonly float[]?[] _readings;
    private readonly float[]?[] _segments;
    private double _drawnMg, _leakedMg;

    private PlumeTrace(TransportGraph graph)
    {
        _flows = graph.Flows;
        _readings = new float[]?[_flows.Network.Nodes.Count];
        _segments = new float[]?[graph.Segments.Length];
        LargestLaggedCycle = graph.LargestLaggedCycle;
    }

    /// <summary>Only a trace that was made from the flows has one.</summary>
    public MassBalance Balance
    {
        get => field ?? throw new InvalidOperationException("A compiled graph does not keep what a balance needs.");
        private set;
    }

    /// <inheritdoc cref="TransportGraph.LargestLaggedCycle"/>
    public int LargestLaggedCycle { get; }

    /// <summary>For many traces of the same flows.</summary>
    public static PlumeTrace Of(TransportGraph graph, Scenario scenario)
    {
        var trace = new PlumeTrace(graph);
        new PlumeRouter(graph).Route([scenario], trace);
        return trace;
    }

    public static PlumeTrace Of(FlowHistory flows, Scenario scenario, double decayPerDay, CancellationToken cancellation)
    {
        var compiler = new TransportCompiler(flows, decayPerDay);
        TransportGraph graph = compiler.Compile(cancellation);
        var trace = new PlumeTrace(graph);
        var router = new PlumeRouter(graph);
        router.Route([scenario], trace);

        double MassMg(Parcel parcel, int seconds) =>
            trace.ReleasedMg(parcel) * Math.Exp(-decayPerDay * (seconds - parcel.Water.ReleasedSeconds) / 86400);
        trace.Balance = new MassBalance(
            router.InjectedMg,
            trace._drawnMg,
            trace._leakedMg + compiler.Discharged.Sum(lost => MassMg(lost.Parcel, lost.Seconds)),
            compiler.InPipes.Sum(parcel => MassMg(parcel, flows.HorizonSeconds)),
            compiler.InTanks.Sum(parcel => MassMg(parcel, flows.HorizonSeconds)));
        return trace;
    }

    /// <summary>The concentration at the end of each step, in mg/L; empty for a node that the plume never reaches.</summary>
    public ReadOnlySpan<float> ReadingsAt(int node) => _readings[node];

    /// <summary>The nodes with a reading above the threshold, with the time of the first, from the start of the model.</summary>
    public IEnumerable<(int Node, int ArrivalSeconds, float PeakMgPerL)> Arrivals(double thresholdMgPerL)
    {
        for (int node = 0; node < _readings.Length; node++)
        {
            if (_readings[node] is { } readings
                && Array.FindIndex(readings, reading => reading > (float)thresholdMgPerL) is >= 0 and int step)
                yield return (node, (step + 1) * _flows.StepSeconds, readings.Max());
        }
    }

    void IPlumeObserver.Observe(in Tile tile)
    {
        float[] concentrations = _segments[tile.Segment] = new float[tile.SliceCount];
        for (int k = 0; k < concentrations.Length; k++)
            concentrations[k] = tile.Concentrations[k][0];
        if (tile.Node == Segment.NoNode)
            return;

        float[] readings = _readings[tile.Node] ??= new float[_flows.StepCount];
        for (int k = 0; k < concentrations.Length; k++)
        {
            Slice slice = _flows.Slices[tile.FirstSlice + k];
            if (slice.IsReading)
                readings[slice.Step] = concentrations[k];
            if (tile.Node >= _flows.Network.JunctionCount)
                continue;
            double outflow = Math.Max(slice.Period.Outflow[tile.Node], 0);
            double demand = Math.Clamp(slice.Period.Demand[tile.Node], 0, outflow);
            _drawnMg += concentrations[k] * demand * slice.Seconds * 1000;
            _leakedMg += concentrations[k] * (outflow - demand) * slice.Seconds * 1000;
        }
    }

    private double ReleasedMg(Parcel parcel) =>
        parcel.Water.Vertex >= 0 && _segments[parcel.Water.Vertex / Segment.MaxSlices] is { } concentrations
            ? concentrations[parcel.Water.Vertex % Segment.MaxSlices] * parcel.Volume * 1000
            : 0;
}
