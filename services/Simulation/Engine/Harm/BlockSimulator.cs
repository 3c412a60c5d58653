using System.Runtime.CompilerServices;
using Plumewatch.Detections;
using Plumewatch.Simulation.Engine.Transport;

namespace Plumewatch.Simulation.Engine.Harm;

/// <summary>
/// Turns blocks of scenarios into their stored columns. One for each thread; the result does not depend on which.
/// </summary>
public sealed class BlockSimulator : IPlumeObserver
{
    private readonly TransportGraph _graph;
    private readonly FlowHistory _flows;
    private readonly PlumeRouter _router;
    private readonly int _bundleLanes;
    private readonly DetectionRecorder _detections;
    private readonly HarmCurveWriter _writer;
    private readonly Objective[] _objectives;
    private readonly HarmMeter[] _meters;

    // By meter: the batch's harm so far, by step and lane.
    private readonly float[][] _curves;
    private int _stride;

    /// <param name="vectors">How many to route at once. Fewer take less memory and more time, and give the same result.</param>
    public BlockSimulator(TransportGraph graph, HarmModel model, int vectors = Bundle.MaxVectors)
    {
        _bundleLanes = vectors * Bundle.LanesPerVector;
        _graph = graph;
        _flows = graph.Flows;
        _router = new PlumeRouter(graph);
        _detections = new DetectionRecorder(_flows, model);
        _writer = new HarmCurveWriter(
            _flows.StepCount, [.. model.ResponseDelaysSeconds.Select(delay => HarmCurves.DelaySteps(delay, _flows.StepSeconds))]);
        _objectives =
            [.. ObjectiveTable.Recorded(model.RequestedObjectives).Where(row => row.IsMetered).Select(row => row.Objective)];
        _meters = Array.ConvertAll(_objectives, objective => HarmMeter.For(objective, _flows, model));
        _curves = Array.ConvertAll(_objectives, _ => Array.Empty<float>());
    }

    /// <param name="blocks">Each has at most <see cref="Lanes.MaxPerBlock"/> scenarios.</param>
    /// <returns>In order of index.</returns>
    public List<EncodedBlock> Simulate(IReadOnlyList<ScenarioBlock> blocks, CancellationToken cancellation)
    {
        List<EncodedBlock> encoded = new(blocks.Count);
        foreach (Batch batch in Batch.Pack(blocks, _graph))
        {
            Route(batch, cancellation);
            int firstLane = 0;
            foreach (ScenarioBlock block in batch.Blocks)
            {
                encoded.Add(Encode(block, firstLane));
                firstLane += block.Scenarios.Length;
            }
        }
        encoded.Sort((a, b) => a.Index.CompareTo(b.Index));
        return encoded;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    void IPlumeObserver.Expect(int node)
    {
        _detections.Expect(node);
        foreach (HarmMeter meter in _meters)
            meter.Expect(node);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    void IPlumeObserver.Observe(in Tile tile)
    {
        if (tile.Node == Segment.NoNode)
            return;
        _detections.Observe(tile);
        foreach (HarmMeter meter in _meters)
            meter.Observe(tile);
    }

    private void Route(Batch batch, CancellationToken cancellation)
    {
        Scenario[] scenarios = [.. batch.Blocks.SelectMany(block => block.Scenarios)];
        _detections.BeginBatch(scenarios.Length);
        _stride = Lanes.Padded(scenarios.Length);
        foreach (ref float[] curves in _curves.AsSpan())
        {
            // A block's last chunk is read whole, wherever its lanes end.
            if (curves.Length < _stride * _flows.StepCount + Lanes.PerChunk)
                curves = new float[_stride * _flows.StepCount + Lanes.PerChunk];
        }

        for (int first = 0; first < scenarios.Length; first += _bundleLanes)
        {
            cancellation.ThrowIfCancellationRequested();
            ReadOnlySpan<Scenario> bundle = scenarios.AsSpan(first, Math.Min(_bundleLanes, scenarios.Length - first));
            _detections.BeginBundle(first);
            _router.Route(bundle, this);
            for (int meter = 0; meter < _meters.Length; meter++)
                _meters[meter].EndBundle(Bundle.VectorsFor(bundle.Length), _curves[meter].AsSpan(first), _stride);
        }
        _detections.EndBatch();
    }

    private EncodedBlock Encode(ScenarioBlock block, int firstLane)
    {
        Scenario[] scenarios = block.Scenarios;
        byte[] detections = _detections.Encode(firstLane, scenarios.Length, _writer.BeginBlock(scenarios.Length));
        Dictionary<Objective, ReadOnlyMemory<byte>> harms = [];
        Dictionary<Objective, float[]> missed = new()
        {
            [Objective.Time] = Array.ConvertAll(scenarios, scenario => (_flows.HorizonSeconds - scenario.StartSeconds) / 60f),
            [Objective.Detection] = Array.ConvertAll(scenarios, _ => 1f),
        };
        for (int meter = 0; meter < _meters.Length; meter++)
            (harms[_objectives[meter]], missed[_objectives[meter]]) = _writer.Write(_curves[meter].AsSpan(firstLane), _stride);

        byte[] summary = BlockScenarios.Encode(
            [.. scenarios[0].Injections.Select(injection => injection.Node).Distinct().Order()],
            Array.ConvertAll(scenarios, scenario => scenario.Number),
            Array.ConvertAll(scenarios, scenario => scenario.StartSeconds),
            Array.ConvertAll(scenarios, scenario => scenario.Weight),
            _detections.ReachedNodeCounts(firstLane..(firstLane + scenarios.Length)),
            missed);
        return new EncodedBlock(block.Index, summary, detections, harms);
    }
}
