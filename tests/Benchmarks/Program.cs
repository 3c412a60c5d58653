using Plumewatch.Benchmarks;
using Plumewatch.Domain;

var commands = new Dictionary<string, (string Usage, Func<Arguments, int> Run)>
{
    ["hydraulics"] = ("--epanet LIBRARY MODEL...   our time as a ratio to EPANET's", HydraulicsBenchmark.Run),
    ["agreement"] = ("--epanet LIBRARY MODEL...   our heads and flows against EPANET's", HydraulicsAgreement.Run),
    ["simulation"] = ("--epanet LIBRARY [--data FOLDER] MODEL...   scenarios per core-second against EPANET", SimulationBenchmark.Run),
    ["threads"] = ("[--every N] MODEL   one thread against two", SimulationBenchmark.Threads),
    ["growth"] = ("time and memory on towns ten times apart in size", SimulationBenchmark.Growth),
    ["locating"] = ("[--data FOLDER] [--at IDS] [--events N] MODEL   the true source of unseen events", LocatingBenchmark.Run),
    ["monitoring"] = ("[--data FOLDER] [--at IDS] [--mqtt URL] MODEL   alarm to ranking; readings held", MonitoringBenchmark.Run),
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
