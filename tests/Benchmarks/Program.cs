using Plumewatch.Benchmarks;
using Plumewatch.Benchmarks.Cluster;
using Plumewatch.Core;

var commands = new Dictionary<string, (string Usage, Func<Arguments, int> Run)>
{
    ["hydraulics"] = ("--epanet LIBRARY MODEL...   our time as a ratio to EPANET's", HydraulicsBenchmark.Run),
    ["agreement"] = ("--epanet LIBRARY MODEL...   our heads and flows against EPANET's", HydraulicsAgreement.Run),
    ["simulation"] =
        ("--epanet LIBRARY [--data FOLDER] MODEL...   scenarios per core-second against EPANET", SimulationBenchmark.Run),
    ["plumes"] = ("--epanet LIBRARY [--scenarios N] [--at IDS] MODEL   the nodes that plumes reach", PlumeSizes.Run),
    ["threads"] = ("[--every N] MODEL   one core against two", SimulationBenchmark.Threads),
    ["growth"] = ("time and memory on towns ten times apart in size", SimulationBenchmark.Growth),
    ["release"] = ("--build PLUMEWATCH.DLL [--every N] MODEL   simulation against another build", RoutingBenchmark.Release),
    ["widths"] = ("[--every N] MODEL   time and stored bytes at each vector width", RoutingBenchmark.Widths),
    ["conditions"] = ("[--start-step D] MODEL   five delays with three limits against one", RoutingBenchmark.Conditions),
    ["town"] = ("[--junctions N] [--every N]   a week of a large town, with 1,000 sites", RoutingBenchmark.Town),
    ["locating"] =
        ("[--data FOLDER] [--sensors N] [--events N] MODEL   the true source of EPANET's events", LocatingBenchmark.Run),
    ["response"] = ("[--hydrants N] [--sources N] [--around ID] MODEL   a search for hydrants", ResponseBenchmark.Run),
    ["detection"] = ("a year's replay; a thousand stations", DetectionBenchmark.Run),
    ["monitoring"] = ("[--data FOLDER] [--at IDS] [--mqtt URL] MODEL   alarm to ranking; readings held", MonitoringBenchmark.Run),
    ["placing"] = ("[--data FOLDER] [--redis ADDRESS] MODEL   greedy, evaluation and the cache", PlacingBenchmark.Run),
    ["headline"] = ("--epanet LIBRARY [--every N] [--redis ADDRESS] MODEL   simulation, threads and placing",
        PlacingBenchmark.Headline),
    ["sizes"] = ("MODEL   a proof for each objective and each size up to 20", ProofBenchmark.Sizes),
    ["textbook"] = ("[--sensors N] [--objective O] [--solver S] [--minutes N] MODEL   our proof against the p-median MIP",
        ProofBenchmark.Textbook),
    ["tails"] = ("FILE.impact FILE.nodemap   proofs for the worst case and CVaR", ProofBenchmark.Tails),
    ["large"] = ("[--data FOLDER] [--objective O] [--time-limit D] MODEL   how near a proof gets", ProofBenchmark.Large),
    ["certificates"] = ("[--data FOLDER] MODEL...   a certificate's size and checking time", ProofBenchmark.Certificates),
    ["carr"] = ("MODEL   robust placement on flow patterns", ProofBenchmark.Carr),
    ["xu"] = ("[--credit MINUTES] MODEL   incremental placement", ProofBenchmark.Xu),
    ["study"] = ("[--data FOLDER] MODEL   the study of `study init`", StudyBenchmark.Town),
    ["city"] = ("[--data FOLDER] MODEL   a study of 12 conditions and 500 sites over 7 days", StudyBenchmark.City),
    ["workers"] = ("[--duration D] MODEL   two workers against one", ScalingBenchmark.Workers),
    ["separate"] = ("[--duration D] MODEL   separate processes against embedded", ScalingBenchmark.Separate),
    ["cluster"] = ("[--duration D] MODEL   workers and separate", ScalingBenchmark.Run),
    ["load"] = ("[--clients N] [--seconds N] MODEL   errors, memory and the latency of gains", LoadBenchmark.Run),
    ["streams"] = ("[--streams N] [--memory MB] [--build PLUMEWATCH.DLL] MODEL   memory under load", StreamsBenchmark.Run),
    ["store"] = ("[--data FOLDER] MODEL   PostgreSQL and S3 against a folder", StoreBenchmark.Run),
};

if (args.Length == 0 || !commands.TryGetValue(args[0], out var command))
{
    foreach (var (name, (usage, _)) in commands)
        Console.Error.WriteLine($"{name,-12}{usage}");
    return 2;
}
try
{
    return command.Run(new Arguments(args[1..]));
}
catch (Exception error) when (error is InputException or IOException or EpanetException or DllNotFoundException)
{
    Console.Error.WriteLine(error.Message);
    return 2;
}
