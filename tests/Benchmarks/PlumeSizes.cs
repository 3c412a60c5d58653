using Plumewatch.Simulation.Engine.Hydraulics;
using Plumewatch.Simulation.Engine.Networks;
using Plumewatch.Simulation.Engine.Transport;

namespace Plumewatch.Benchmarks;

/// <summary>The nodes that a plume reaches, here and in EPANET, which spreads traces when it merges parcels.</summary>
internal static class PlumeSizes
{
    private const int HorizonSeconds = 48 * 3600, InjectionSeconds = 7200, StepSeconds = 300, LargePlume = 500;

    public static int Run(Arguments arguments)
    {
        string model = arguments.Paths[0];
        Network network = SimulationBenchmark.Read(model);
        var snapshots = new ExtendedPeriodSolver(network).Run(HorizonSeconds, CancellationToken.None);
        var graph = TransportGraph.Compile(
            FlowHistory.Record(network, snapshots, HorizonSeconds, StepSeconds), 0, CancellationToken.None);
        using var epanet = new Epanet(arguments.EpanetLibrary, model);
        epanet.SetDuration(HorizonSeconds);
        epanet.UseInertChemical(StepSeconds, toleranceMgPerL: 0.01);
        epanet.SolveHydraulics();

        var random = new Random(1);
        List<(int Ours, int Theirs)> sizes = [];
        for (int count = int.Parse(arguments.Option("--scenarios") ?? "400"); count > 0; count--)
        {
            (int node, int start) = (random.Next(network.JunctionCount), StepSeconds * random.Next(288));
            var injection = new Injection(node, SourceType.Mass, SimulationBenchmark.MgPerMinute, start, start + InjectionSeconds);
            sizes.Add((PlumeTrace.Of(graph, new(0, 1, [injection])).Arrivals(0).Count(), NodesReached(epanet, injection)));
        }
        (int Ours, int Theirs)[] large = [.. sizes.Where(size => size.Theirs >= LargePlume).Order()];
        Report.Row("Mean nodes reached: ours, EPANET's",
            $"{sizes.Average(size => size.Ours):N0}, {sizes.Average(size => size.Theirs):N0}");
        Report.Row($"Plumes of {LargePlume} nodes, of {sizes.Count}: ours, EPANET's",
            $"{sizes.Count(size => size.Ours >= LargePlume)}, {large.Length}");
        Report.Row("The smallest of EPANET's here", string.Join(", ", large.Take(6).Select(size => $"{size.Ours} ({size.Theirs})")));
        return 0;
    }

    private static int NodesReached(Epanet epanet, Injection injection)
    {
        double[] readings = new double[epanet.NodeCount];
        bool[] isReached = new bool[epanet.NodeCount];
        foreach (int time in epanet.StepQuality())
        {
            bool isOn = time >= injection.StartSeconds && time < injection.StopSeconds;
            epanet.SetMassSource(injection.Node, isOn ? injection.Strength : 0);
            epanet.ReadQualities(readings);
            for (int node = 0; node < readings.Length; node++)
                isReached[node] |= readings[node] > 0;
        }
        return isReached.Count(reached => reached);
    }
}
