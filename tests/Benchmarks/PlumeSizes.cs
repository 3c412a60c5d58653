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
        List<(int[] Ours, int[] Theirs)> plumes = [];
        for (int count = int.Parse(arguments.Option("--scenarios") ?? "400"); count > 0; count--)
        {
            (int node, int start) = (random.Next(network.JunctionCount), StepSeconds * random.Next(288));
            var source = new Injection(node, SourceType.Mass, SimulationBenchmark.MgPerMinute, start, start + InjectionSeconds);
            int[] ours = [.. PlumeTrace.Of(graph, new(0, 1, [source])).Arrivals(0).Select(arrival => arrival.Node)];
            plumes.Add((ours, NodesReached(epanet, source)));
        }

        int[] sensors = [.. (arguments.Option("--at")?.Split(',') ?? []).Select(network.IndexOfNode)];
        void Show(string engine, int[][] all)
        {
            int[][] large = [.. all.Where(plume => plume.Length >= LargePlume)];
            Report.Row($"{engine}: mean nodes reached", $"{all.Average(plume => plume.Length):N0}");
            Report.Row($"  plumes of {LargePlume} nodes, of {all.Length}; those that the sensors miss",
                $"{large.Length}; {large.Count(plume => !plume.Intersect(sensors).Any())}");
        }

        Show("Ours", [.. plumes.Select(plume => plume.Ours)]);
        Show("EPANET", [.. plumes.Select(plume => plume.Theirs)]);
        Report.Row("  the fewest nodes that one of those reaches here",
            $"{plumes.Where(plume => plume.Theirs.Length >= LargePlume).Min(plume => (int?)plume.Ours.Length)}");
        return 0;
    }

    private static int[] NodesReached(Epanet epanet, Injection injection)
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
        return [.. Enumerable.Range(0, isReached.Length).Where(node => isReached[node])];
    }
}
