using System.Runtime.Intrinsics;
using Plumewatch.Detections;
using Plumewatch.Simulation.Engine.Scenarios;
using Plumewatch.Simulation.Engine.Transport;

namespace Plumewatch.Simulation.Engine.Harm;

/// <summary>Where the harm falls: the people affected at each junction before the response, as a mean over scenarios.</summary>
/// <remarks>
/// A stored set has each scenario's total only, so the plumes are routed again, twice: once to find when a sensor first
/// detects each, and once to add up what each junction drinks until the response.
/// </remarks>
public sealed record ReceivedHarm(double[] PeopleByJunction, int ScenarioCount)
{
    /// <param name="maxScenarios">Of a plan with more, this many are taken at even intervals.</param>
    public static ReceivedHarm Of(
        TransportGraph graph, HarmModel model, ScenarioPlan plan, IReadOnlySet<int> sensors, int maxScenarios,
        CancellationToken cancellation)
    {
        long taken = Math.Min(maxScenarios, plan.ScenarioCount);
        IEnumerable<Scenario> scenarios = Enumerable.Range(0, plan.BlockCount).SelectMany(plan.Block)
            .Where((scenario, index) => index * taken % plan.ScenarioCount < taken && scenario.Weight > 0);
        var router = new PlumeRouter(graph);
        double[] people = new double[graph.Flows.Network.JunctionCount];
        (double weight, int count) = (0, 0);
        foreach (Scenario[] bundle in scenarios.Chunk(Bundle.MaxLanes))
        {
            cancellation.ThrowIfCancellationRequested();
            var alarms = new FirstDetections(graph.Flows, sensors, (float)model.ThresholdsMgPerL[0]);
            router.Route(bundle, alarms);
            var doses = new Doses(graph.Flows, model, alarms.Steps);
            router.Route(bundle, doses);
            doses.AddPeople(bundle, people);
            weight += bundle.Sum(scenario => (double)scenario.Weight);
            count += bundle.Length;
        }
        return new ReceivedHarm(Array.ConvertAll(people, sum => count > 0 ? sum / weight : 0), count);
    }

    private sealed class FirstDetections(FlowHistory flows, IReadOnlySet<int> sensors, float threshold) : IPlumeObserver
    {
        /// <summary>By vector of the bundle. The end of the horizon where no sensor detects.</summary>
        public Vector512<float>[] Steps { get; } =
            [.. Enumerable.Repeat(Vector512.Create((float)flows.StepCount), Bundle.MaxVectors)];

        public void Observe(in Tile tile)
        {
            if (!sensors.Contains(tile.Node))
                return;
            for (int at = 0; at < tile.Concentrations.Length; at++)
            {
                (int k, int vector) = Math.DivRem(at, tile.VectorCount);
                if (flows.Slices[tile.FirstSlice + k] is not { IsReading: true } slice)
                    continue;
                Vector512<float> detects = Vector512.GreaterThan(tile.Concentrations[at], Vector512.Create(threshold));
                Vector512<float> earlier = Vector512.Min(Steps[vector], Vector512.Create((float)slice.Step));
                Steps[vector] = Vector512.ConditionalSelect(detects, earlier, Steps[vector]);
            }
        }
    }

    private sealed class Doses(FlowHistory flows, HarmModel model, Vector512<float>[] detectionSteps) : IPlumeObserver
    {
        private readonly Drinking _drinking = new(flows, model);
        private readonly int _delaySteps = HarmCurves.DelaySteps(model.ResponseDelaysSeconds[0], flows.StepSeconds);
        private readonly Dictionary<int, Vector512<float>[]> _massesMg = [];

        public void Observe(in Tile tile)
        {
            ReadOnlySpan<float> litres = _drinking.In(tile);
            if (tile.Node == Segment.NoNode || tile.Node >= flows.Network.JunctionCount || litres.IsEmpty)
                return;
            if (!_massesMg.TryGetValue(tile.Node, out Vector512<float>[]? masses))
                _massesMg[tile.Node] = masses = new Vector512<float>[tile.VectorCount];
            for (int k = 0; k < litres.Length; k++)
            {
                // Harm counts up to and including the detecting step, plus the delay.
                var detectedBy = Vector512.Create((float)(flows.Slices[tile.FirstSlice + k].Step - _delaySteps));
                for (int vector = 0; vector < masses.Length; vector++)
                {
                    Vector512<float> drinks = Vector512.LessThanOrEqual(detectedBy, detectionSteps[vector]);
                    masses[vector] += (tile.Concentrations[k * masses.Length + vector] * litres[k]) & drinks;
                }
            }
        }

        /// <summary>Adds the people affected at each junction, times the weight of each scenario.</summary>
        public void AddPeople(Scenario[] bundle, double[] people)
        {
            foreach ((int junction, Vector512<float>[] masses) in _massesMg)
            {
                float scale = (float)_drinking.ScaleAt(junction);
                Vector512<float>[] responses = Array.ConvertAll(masses, mass => mass * scale);
                model.Response.Evaluate(responses);
                double share = 0;
                for (int lane = 0; lane < bundle.Length; lane++)
                    share += bundle[lane].Weight * responses[lane / Bundle.LanesPerVector][lane % Bundle.LanesPerVector];
                people[junction] += share * model.PeopleAt(junction, flows);
            }
        }
    }
}
