using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Plumewatch.Detections;
using Plumewatch.Simulation.Engine.Harm;
using Plumewatch.Simulation.Engine.Transport;

namespace Plumewatch.Simulation.Engine.Responses;

/// <summary>The harm at each junction from each source of an emergency, under the flows of one plan.</summary>
internal sealed class ExposureMeter : IPlumeObserver
{
    private readonly Emergency _emergency;
    private readonly FlowHistory _flows;
    private readonly Drinking _drinking;
    private readonly int _vectors;
    private readonly bool _countsPeople;
    private readonly Vector512<float>[] _weights;

    // By junction, then vector: what is taken in, in all and up to the time of action.
    private readonly Vector512<float>[] _taken, _takenBefore;

    public ExposureMeter(Emergency emergency, FlowHistory flows)
    {
        (_emergency, _flows, _drinking) = (emergency, flows, new Drinking(flows, emergency.Harm));
        _countsPeople = emergency.Objective is not (Objective.Mass or Objective.Volume);
        _vectors = Bundle.VectorsFor(emergency.Sources.Count);
        _taken = new Vector512<float>[flows.Network.JunctionCount * _vectors];
        _takenBefore = new Vector512<float>[_taken.Length];
        _weights = new Vector512<float>[_vectors];
        for (int lane = 0; lane < emergency.Sources.Count; lane++)
            MemoryMarshal.Cast<Vector512<float>, float>(_weights.AsSpan())[lane] = emergency.Sources[lane].Weight;
        Promise = new double[flows.Network.JunctionCount];
    }

    /// <inheritdoc cref="PlanOutcome.Promise"/>
    public double[] Promise { get; }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Observe(in Tile tile)
    {
        if (tile.Node == Segment.NoNode || tile.Node >= Promise.Length)
            return;
        ReadOnlySpan<float> draws = _countsPeople ? _drinking.In(tile) : tile.IsDrawn ? tile.Litres : [];
        Span<Vector512<float>> taken = _taken.AsSpan(tile.Node * _vectors, _vectors);
        Span<Vector512<float>> before = _takenBefore.AsSpan(tile.Node * _vectors, _vectors);
        (bool isVolume, var hazard) =
            (_emergency.Objective == Objective.Volume, Vector512.Create((float)_emergency.Harm.HazardMgPerL));
        for (int k = 0; k < draws.Length; k++)
        {
            bool isBefore = _flows.Slices[tile.FirstSlice + k].EndSeconds <= _emergency.ActSeconds;
            for (int v = 0; v < _vectors; v++)
            {
                Vector512<float> mgPerL = tile.Concentrations[k * _vectors + v], litres = Vector512.Create(draws[k]);
                taken[v] += isVolume ? litres & Vector512.GreaterThan(mgPerL, hazard) : mgPerL * litres;
                before[v] = isBefore ? taken[v] : before[v];
            }
        }
        AddPromise(tile);
    }

    /// <summary>Call it once, after the routing.</summary>
    public (double[] BySource, double[] RemainingByJunction) Finish()
    {
        // The people, and the share of a junction's water that one of them drinks, are those of a day without a response.
        var usual = new Drinking(_emergency.Flows, _emergency.Harm);
        (double[] bySource, double[] remaining) = (new double[_emergency.Sources.Count], new double[Promise.Length]);
        for (int junction = 0; junction < remaining.Length; junction++)
        {
            ReadOnlySpan<float> all = HarmOf(_taken.AsSpan(junction * _vectors, _vectors), junction, usual);
            ReadOnlySpan<float> before = HarmOf(_takenBefore.AsSpan(junction * _vectors, _vectors), junction, usual);
            for (int lane = 0; lane < bySource.Length; lane++)
            {
                bySource[lane] += all[lane];
                remaining[junction] += _emergency.Sources[lane].Weight * Math.Max(all[lane] - before[lane], 0);
            }
        }
        return (bySource, remaining);
    }

    // A hydrant that draws Q where the flow is F takes about the share Q / (Q + F) of the mass that passes.
    private void AddPromise(in Tile tile)
    {
        double rate = _emergency.FlushM3PerS > 0 ? _emergency.FlushM3PerS : 1;
        int end = _emergency.FlushSeconds > 0 ? _emergency.FlushEndSeconds : _flows.HorizonSeconds;
        for (int k = 0; k < tile.SliceCount; k++)
        {
            ref readonly Slice slice = ref _flows.Slices[tile.FirstSlice + k];
            if (slice.EndSeconds <= _emergency.ActSeconds || slice.StartSeconds >= end)
                continue;
            Vector512<float> expected = Vector512<float>.Zero;
            for (int v = 0; v < _vectors; v++)
                expected += tile.Concentrations[k * _vectors + v] * _weights[v];
            double flow = _flows.LeavingM3PerS(tile.Node, slice.Period);
            Promise[tile.Node] += Vector512.Sum(expected) * slice.Seconds * flow * rate / (flow + rate);
        }
    }

    private Span<float> HarmOf(Span<Vector512<float>> taken, int junction, Drinking usual)
    {
        HarmModel model = _emergency.Harm;
        Span<float> lanes = MemoryMarshal.Cast<Vector512<float>, float>(taken);
        if (!lanes.ContainsAnyExcept(0))
            return lanes;
        double factor = model.WeightOf(junction);
        if (_countsPeople)
        {
            foreach (ref Vector512<float> dose in taken)
                dose *= (float)usual.ScaleAt(junction);
            (_emergency.Objective == Objective.Dosed ? new ThresholdResponse(model.DoseThresholdMgPerKg) : model.Response)
                .Evaluate(taken);
            factor *= model.PeopleAt(
                junction, _emergency.Flows) * (_emergency.Objective == Objective.Deaths ? model.FatalityRate : 1);
        }
        foreach (ref Vector512<float> harm in taken)
            harm *= (float)factor;
        return lanes;
    }
}
