using System.Diagnostics;
using System.Text.Json.Nodes;
using Plumewatch.Simulation.Engine.Inp;
using Plumewatch.Simulation.Engine.Networks;
using Plumewatch.Simulation.Engine.Samples;

namespace Plumewatch.Benchmarks;

/// <summary>Whole runs of the tool on an empty store, reading and writing included, against EPANET on a sample.</summary>
internal static class SimulationBenchmark
{
    public const double MgPerMinute = 125 * 230_000 / 60.0;

    public static int Run(Arguments arguments)
    {
        foreach (string model in arguments.Paths)
        {
            using Tool tool = Tool.EmptyStore(arguments.Option("--data"));
            Simulate(arguments, model, tool);
        }
        return 0;
    }

    public static void Simulate(Arguments arguments, string model, Tool tool)
    {
        double epanet = EpanetSecondsPerScenario(arguments.EpanetLibrary, model);
        ToolRun run = tool.Run("simulate", model);
        int count = (int)run.Json["scenarioCount"]!;
        Report.Row($"{Path.GetFileName(model)}: {count:N0} scenarios", run);
        Report.Row("  stored", $"{(long)run.Json["storedBytes"]! / 1e6:N1} MB");
        Report.Row("  per scenario and core: ours, EPANET", $"{1e3 * run.CoreSeconds / count:0.000} ms, {1e3 * epanet:N1} ms");
        Report.Row("  scenarios per core-second against EPANET", $"{epanet * count / run.CoreSeconds:N0}x");

        // EPANET's time has neither a process's start nor the hydraulics in it.
        using Tool scratch = Tool.EmptyStore(null);
        double fixedCost = scratch.Run("simulate", model, "--sample", "1").CoreSeconds;
        Report.Row($"  less the {fixedCost:0.0} core-s of a run of one scenario",
            $"{epanet * count / (run.CoreSeconds - fixedCost):N0}x");
    }

    /// <summary>
    /// One core against two, on every so-manieth source. The hydraulics, which are serial, are part of the time.
    /// </summary>
    public static int Threads(Arguments arguments)
    {
        string model = arguments.Paths[0];
        double SecondsOn(int cores)
        {
            using Tool tool = Tool.EmptyStore(null);
            ToolRun run = Cores.Confined(cores, () => tool.Run(
                ["simulate", model, "--threads", $"{cores}", .. RoutingBenchmark.Sources(arguments, model, tool)]));
            Report.Row($"{(int)run.Json["scenarioCount"]!:N0} scenarios on {cores} core(s)", run);
            return run.Seconds;
        }

        Report.Row("Speed-up from one core to two", $"{SecondsOn(1) / SecondsOn(2):0.00}x");
        return 0;
    }

    /// <summary>
    /// Generated towns ten times apart in size, with the same number of scenarios, against the size of their plumes.
    /// </summary>
    public static int Growth(Arguments arguments)
    {
        foreach (int junctions in (int[])[100, 1000, 10_000])
        {
            using Tool tool = Tool.EmptyStore(null);
            string model = Path.Combine(tool.Data, "town.inp");
            File.WriteAllText(model, SampleTown.Inp(junctions));
            string sources = string.Join(',',
                Read(model).Nodes.Take(junctions).Where((_, index) => index % (junctions / 100) == 0).Select(node => node.Id));
            ToolRun run = tool.Run("simulate", model, "--sources", sources);
            JsonNode bins = tool.Run(
                "evaluate", (string)run.Json["name"]!, "--at", "J-1", "--no-bound").Json["distribution"]!["plumeSizes"]!;
            double reach = bins.AsArray().Sum(bin =>
                (double)bin!["probability"]! * ((double)bin["low"]! + (double)bin["high"]! - 1) / 2);
            Report.Row($"{junctions:N0} junctions, {run.Json["scenarioCount"]} scenarios", run);
            Report.Row("  mean plume, stored size", $"about {reach:N0} nodes, {(long)run.Json["storedBytes"]! / 1e6:N1} MB");
        }
        return 0;
    }

    /// <summary>
    /// Case A scenarios spread over the nodes and the day, on hydraulics solved once, reading every node at every step.
    /// </summary>
    public static double EpanetSecondsPerScenario(string library, string model)
    {
        using var epanet = new Epanet(library, model);
        epanet.SetDuration(Math.Max(Read(model).Times.DurationSeconds, 48 * 3600));
        epanet.UseInertChemical(300, toleranceMgPerL: 0.01);
        epanet.SolveHydraulics();
        double[] readings = new double[epanet.NodeCount];
        var random = new Random(1);
        var clock = Stopwatch.StartNew();
        var reading = new Stopwatch();
        int count = 0;
        for (; count < 10 || clock.Elapsed.TotalSeconds < 3; count++)
        {
            (int node, int start) = (random.Next(epanet.NodeCount), 300 * random.Next(288));
            foreach (int time in epanet.StepQuality())
            {
                epanet.SetMassSource(node, time >= start && time < start + 7200 ? MgPerMinute : 0);
                reading.Start();
                epanet.ReadQualities(readings);
                reading.Stop();
            }
        }
        Report.Row($"EPANET, {count} scenarios: share of its time spent reading nodes", $"{reading.Elapsed / clock.Elapsed:0%}");
        return clock.Elapsed.TotalSeconds / count;
    }

    public static Network Read(string model) => InpReader.Read(File.ReadAllBytes(model), model).Require();
}
