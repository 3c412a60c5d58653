namespace Plumewatch.Simulation.Engine.Transport;

/// <summary>Every reading of one scenario.</summary>
public sealed class PlumeTrace : IPlumeObserver
{
    private readonly FlowHistory _flows;
    private readonly float[]?[] _readings;

    private PlumeTrace(FlowHistory flows) => (_flows, _readings) = (flows, new float[]?[flows.Network.Nodes.Count]);

    public static PlumeTrace Of(TransportGraph graph, Scenario scenario)
    {
        var trace = new PlumeTrace(graph.Flows);
        new PlumeRouter(graph).Route([scenario], trace);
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
        float[] readings = _readings[tile.Node] ??= new float[_flows.StepCount];
        for (int k = 0; k < tile.Vertices.Length; k++)
        {
            if (_flows.Slices[tile.FirstSlice + k] is { IsReading: true } slice)
                readings[slice.Step] = tile.Concentrations[k][0];
        }
    }
}
