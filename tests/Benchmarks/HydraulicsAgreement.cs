using Plumewatch.Domain;
using Plumewatch.Domain.Networks;
using Plumewatch.Simulation.Engine.Hydraulics;
using Plumewatch.Simulation.Engine.Inp;

namespace Plumewatch.Benchmarks;

/// <summary>Compares every head and flow with EPANET's at each report time of a 48-hour run.</summary>
internal static class HydraulicsAgreement
{
    private const int DurationSeconds = 48 * 3600;
    private const double HeadToleranceM = 0.01, FlowToleranceM3PerS = 1e-5, RelativeTolerance = 0.001, PassingShare = 0.99;

    public static int Run(Arguments arguments)
    {
        var verdicts = new List<string>();
        foreach (string path in arguments.Paths)
        {
            var (verdict, detail) = Judge(arguments.EpanetLibrary, path);
            verdicts.Add(verdict);
            Console.WriteLine($"{verdict,-16}{path}: {detail}");
        }
        Console.WriteLine(string.Join(", ", verdicts.CountBy(verdict => verdict).Select(count => $"{count.Value} {count.Key}")));
        return verdicts.Contains("differ") || verdicts.Contains("only EPANET runs") ? 1 : 0;
    }

    private static (string Verdict, string Detail) Judge(string library, string path)
    {
        Dictionary<int, double[]>? theirs = null;
        string refusal = "";
        try
        {
            theirs = SolveWithEpanet(library, path);
        }
        catch (EpanetException error)
        {
            refusal = error.Message;
        }
        try
        {
            Network network = InpReader.Read(File.ReadAllBytes(path), Path.GetFileName(path)).Require();
            var reports = new ExtendedPeriodSolver(network).Run(DurationSeconds, default).Where(snapshot => snapshot.IsReportTime);
            return theirs is null ? ("only we run", $"{reports.Count()} reports. {refusal}") : Compare(network, reports, theirs);
        }
        catch (InputException error)
        {
            return (theirs is null ? "neither runs" : "only EPANET runs", error.Message.Split('\n')[0]);
        }
    }

    private static Dictionary<int, double[]> SolveWithEpanet(string library, string path)
    {
        using var epanet = new Epanet(library, path);
        epanet.SetDuration(DurationSeconds);
        return epanet.StepHydraulics().ToDictionary(time => time, _ =>
        {
            double[] values = new double[epanet.NodeCount + epanet.LinkCount];
            epanet.ReadHeads(values);
            epanet.ReadFlows(values.AsSpan(epanet.NodeCount));
            return values;
        });
    }

    private static (string, string) Compare(Network network, IEnumerable<HydraulicSnapshot> reports, Dictionary<int, double[]> theirs)
    {
        long total = 0, misses = 0;
        string first = "";
        int nodeCount = network.Nodes.Count;
        foreach (HydraulicSnapshot report in reports)
        {
            if (!theirs.TryGetValue(report.TimeSeconds, out double[]? expected))
                continue;
            for (int index = 0; index < expected.Length; index++, total++)
            {
                bool isHead = index < nodeCount;
                double want = expected[index] * (isHead ? network.Units.LengthM : network.Units.FlowM3PerS);
                double have = isHead ? report.HeadM[index] : report.FlowM3PerS[index - nodeCount];
                double slack = isHead ? HeadToleranceM : FlowToleranceM3PerS + RelativeTolerance * Math.Abs(want);
                if (Math.Abs(have - want) <= slack || misses++ > 0)
                    continue;
                string what = isHead ? $"head at {network.Nodes[index].Id}" : $"flow in {network.Links[index - nodeCount].Id}";
                first = $"; first at {Clock.Format(report.TimeSeconds)}, {what} is {have:G6} against {want:G6} (SI)";
            }
        }
        double share = 1 - (double)misses / total;
        return (share >= PassingShare ? "agree" : "differ", $"{share:P3} of {total} values{first}");
    }
}
