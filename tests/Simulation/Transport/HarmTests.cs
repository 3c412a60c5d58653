using System.Runtime.Intrinsics;
using MathNet.Numerics.Distributions;
using Plumewatch.Detections;
using Plumewatch.Simulation.Engine.Harm;
using Plumewatch.Simulation.Engine.Samples;
using Plumewatch.Simulation.Engine.Transport;

namespace Plumewatch.Tests.Simulation.Transport;

public sealed class HarmTests
{
    private const double PromisedError = 1e-3;

    /// <summary>The whole kernel and its encodings, lane by lane, against the definitions worked on scalar readings.</summary>
    [Theory]
    [InlineData(1, 0.34, 0, 45)]
    [InlineData(2, 0.34, 3, 7)]
    [InlineData(3, 1.5, 0, 13)]
    [InlineData(4, 0.2, 0, 33)]
    [InlineData(5, 0.34, 1, 101)]
    public void Simulate_Town_StoresExactTimesAndHarmWithinATenthOfAPercent(int seed, double slope, int delaySteps, int laneCount)
    {
        FlowHistory flows = Plumes.Flows(SampleTown.Inp(30, seed), 24);
        var model = new HarmModel
        {
            Response = new ProbitResponse(slope, slope > 1 ? 0.5 : 41),
            ResponseDelaysSeconds = [300 * delaySteps],
            ThresholdsMgPerL = [1e-3, 5],
            RequestedObjectives = [Objective.Mass, Objective.Extent],
        };
        var simulator = new BlockSimulator(Plumes.Compile(flows), model);
        int detections = 0;
        foreach (int source in (int[])[1, 11, 29, flows.Network.Nodes.Count - 1])
        {
            Scenario[] scenarios =
            [
                .. Enumerable.Range(0, laneCount).Select(lane =>
                    Plumes.Single(source, SourceType.Mass, 479_167, 600 * lane, 600 * lane + 7200)),
            ];
            EncodedBlock block = simulator.Simulate([new ScenarioBlock(0, scenarios)], CancellationToken.None)[0];
            for (int lane = 0; lane < laneCount; lane += 2 + laneCount / 50 * 3)
                detections += CheckLane(flows, model, block, scenarios[lane], lane);
        }
        Assert.True(detections > 100);
    }

    [Theory]
    [InlineData(1652500, 1e-3, false)]
    [InlineData(-0.9899, 1e3, false)]
    [InlineData(40, 0.5, true)]
    public void Simulate_SigmoidResponse_CountsAffectedDosedAndDeadAsDefined(double n, double tauMgPerKg, bool atFixedTimes)
    {
        FlowHistory flows = Plumes.Flows(SampleTown.Inp(30, 3).Replace("[END]", "[TIMES]\nStart ClockTime 5:10"), 30);
        var model = new HarmModel
        {
            Response = new SigmoidResponse(0.9, -1, n, tauMgPerKg),
            DoseThresholdMgPerKg = 0.05,
            FatalityRate = 0.3,
            DrinksAtFixedTimes = atFixedTimes,
            ThresholdsMgPerL = [1e-3, 5],
            RequestedObjectives = [Objective.Dosed, Objective.Deaths],
        };
        Scenario[] scenarios =
            [.. Enumerable.Range(0, 20).Select(h => Plumes.Single(1, SourceType.Mass, 479_167, 3600 * h, 3600 * h + 7200))];

        EncodedBlock block =
            new BlockSimulator(Plumes.Compile(flows), model).Simulate([new(0, scenarios)], CancellationToken.None)[0];

        Assert.True(Enumerable.Range(0, 20).Sum(lane => CheckLane(flows, model, block, scenarios[lane], lane)) > 100);
    }

    /// <summary>Small blocks share bundles and straddle their vectors.</summary>
    [Fact]
    public void Simulate_SmallBlocksOfOneOrTwoSources_EachEqualsItsDefinition()
    {
        FlowHistory flows = Plumes.Flows(SampleTown.Inp(30, 7), 24);
        var model = new HarmModel { ThresholdsMgPerL = [1e-3, 5], RequestedObjectives = [Objective.Mass, Objective.Extent] };
        var random = new Random(1);
        Scenario At(int[] nodes, int start) =>
            new(0, 1, [.. nodes.Select(node => new Injection(node, SourceType.Mass, 479_167, start, start + 7200))]);
        ScenarioBlock[] blocks =
        [
            .. from index in Enumerable.Range(0, 40)
               let nodes = index % 2 == 0 ? new[] { index % 30 } : [index % 30, (index + 11) % 30]
               let count = index % 9 == 0 ? 21 : 1 + index % 4
               select new ScenarioBlock(index, [.. Enumerable.Range(0, count).Select(_ => At(nodes, 300 * random.Next(144)))]),
        ];
        TransportGraph graph = Plumes.Compile(flows);

        List<EncodedBlock> encoded = new BlockSimulator(graph, model).Simulate(blocks, CancellationToken.None);

        Assert.InRange(Batch.Pack(blocks, graph).Count, 2, 20);
        Assert.True(blocks.Sum(block =>
            CheckLane(flows, model, encoded[block.Index], block.Scenarios[^1], block.Scenarios.Length - 1)) > 100);
    }

    [Fact]
    public void VectorMath_WholeRange_IsWithinItsStatedError()
    {
        for (float z = -5.999f; z < 8; z += 0.003f)
            Assert.Equal(1, VectorMath.Normal(Vector512.Create(z))[0] / Normal.CDF(0, 1, z), 7e-5);
        for (float x = 1e-6f; x < 1e9f; x *= 1.01f)
            Assert.Equal(Math.Log2(x), VectorMath.Log2(Vector512.Create(x))[0], 3e-5);
        for (float x = 1e-20f; x < 60; x *= 1.01f)
        {
            (Vector512<float> exp, Vector512<float> complement) = VectorMath.ExpOfNegative(Vector512.Create(x));
            Assert.Equal(1, exp[0] / Math.Exp(-x), 1e-5);
            Assert.Equal(1, complement[0] / -MathNet.Numerics.SpecialFunctions.Expm1(-x), 1e-5);
        }
    }

    [Fact]
    public void Bend_ProbitsAndSigmoids_BoundsTheirCurvature()
    {
        DoseResponse[] responses =
        [
            .. ((double[])[0.05, 0.2, 0.34, 0.37, 1, 4]).Select(slope => new ProbitResponse(slope, 41)),
            .. ((double[])[-0.9899, 0, 40, 1652500]).Select(n => new SigmoidResponse(0.9, -1, n, 1)),
        ];
        foreach (DoseResponse response in responses)
        {
            const double Step = 0.01;
            for (double dose = 1e-6; dose < 1e6; dose *= 1.1)
            {
                (double below, double at, double above) =
                    (Response(response, dose * (1 - Step)), Response(response, dose), Response(response, dose * (1 + Step)));
                if (at > 1e-9)
                    Assert.InRange(Math.Abs(below - 2 * at + above) / (Step * Step) / at, 0, response.Bend);
            }
        }
    }

    private static int CheckLane(FlowHistory flows, HarmModel model, EncodedBlock block, Scenario scenario, int lane)
    {
        double[][] readings = new ScalarTransport(flows, scenario).Readings;
        var summary = new BlockScenarios(block.Scenarios);
        int[] sensors = new DetectionRows(block.Detections).Sensors.ToArray();
        float[] stored = new float[Lanes.MaxPerBlock];
        int detections = 0, delay = model.ResponseDelaysSeconds[0] / 300;

        foreach ((Objective objective, double[] curve) in Curves(flows, model, readings, scenario))
        {
            if (objective != Objective.Time && !block.Harms.ContainsKey(objective))
                continue;
            // The tail of the response is cut at one in a billion of each junction's people.
            void AssertNear(double expected, float actual) =>
                Assert.Equal(expected, actual, objective == Objective.Time ? 0 : PromisedError * expected + 1e-5);

            summary.ReadMissedPenalties(objective, stored);
            AssertNear(curve[^1], stored[lane]);
            var rows = new PenaltyRows(objective);
            rows.Load(summary, block);
            for (int sensor = 0; sensor < 2 * readings.Length; sensor++)
            {
                int step = Array.FindIndex(readings[sensor % readings.Length], reading =>
                    reading > model.ThresholdsMgPerL[sensor / readings.Length]);
                stored[lane] = Lanes.Undetected;
                if (sensors.Contains(sensor))
                    rows.Read(Array.IndexOf(sensors, sensor), stored);
                Assert.Equal(step < 0, stored[lane] == Lanes.Undetected);
                if (step < 0)
                    continue;
                AssertNear(curve[objective == Objective.Time ? step : Math.Min(step + delay, curve.Length - 1)], stored[lane]);
                detections++;
            }
        }
        return detections;
    }

    private static double Response(DoseResponse response, double mgPerKg) => response switch
    {
        ProbitResponse probit => Normal.CDF(0, 1, probit.Slope * Math.Log10(mgPerKg / probit.MedianDoseMgPerKg)),
        SigmoidResponse(var a, var m, var n, var tau) =>
            a * (1 + m * Math.Exp(-mgPerKg / tau)) / (1 + n * Math.Exp(-mgPerKg / tau)),
        _ => throw new ArgumentOutOfRangeException(nameof(response)),
    };

    private static Dictionary<Objective, double[]> Curves(
        FlowHistory flows, HarmModel model, double[][] readings, Scenario scenario)
    {
        var curves = Enum.GetValues<Objective>().ToDictionary(objective => objective, _ => new double[flows.StepCount]);
        double[] drunk = new double[flows.Network.JunctionCount];
        HashSet<int> contaminated = [];
        double volume = 0, mass = 0;
        foreach (Slice slice in flows.Slices.Where(slice => slice.IsReading))
        {
            bool isGlass = flows.Network.Times.ClockAt(slice.EndSeconds) / 60 is 420 or 570 or 720 or 900 or 1080;
            for (int node = 0; node < drunk.Length; node++)
            {
                (double c, double q, double meanQ) =
                    (readings[node][slice.Step], Math.Max(0, slice.Period.Demand[node]), flows.MeanDemandM3PerS[node]);
                volume += c > 0.3 ? q * 300_000 : 0;
                mass += c * q * 300_000;
                if (meanQ > 0)
                    drunk[node] += c * (model.DrinksAtFixedTimes ? isGlass ? 0.4 : 0 : 2 * 300 / 86400.0 * q / meanQ);
                double people = meanQ * 86_400_000 / 300;
                double affected = drunk[node] > 0 ? Response(model.Response, drunk[node] / 70) : 0;
                curves[Objective.Population][slice.Step] += people * affected;
                curves[Objective.Deaths][slice.Step] += people * affected * model.FatalityRate;
                curves[Objective.Dosed][slice.Step] += drunk[node] / 70 > model.DoseThresholdMgPerKg ? people : 0;
            }
            foreach ((int index, var link) in flows.Network.Links.Index())
            {
                if (slice.Period.Flow[index] is not 0 and float flow
                    && readings[flow > 0 ? link.From : link.To][slice.Step] > Mixer.FloorMgPerL)
                    contaminated.Add(index);
            }
            curves[Objective.Time][slice.Step] = (slice.EndSeconds - scenario.StartSeconds) / 60.0;
            (curves[Objective.Volume][slice.Step], curves[Objective.Mass][slice.Step]) = (volume, mass);
            curves[Objective.Extent][slice.Step] = contaminated.Sum(link => flows.Network.Links[link].LengthM);
        }
        return curves;
    }
}
