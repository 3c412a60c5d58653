using Plumewatch.Benchmarks;
using Plumewatch.Domain;

var commands = new Dictionary<string, (string Usage, Func<Arguments, int> Run)>
{
    ["hydraulics"] = ("--epanet LIBRARY MODEL...   our time to solve each model, as a ratio to EPANET's", HydraulicsBenchmark.Run),
    ["agreement"] = ("--epanet LIBRARY MODEL...   the share of heads and flows that agree with EPANET's", HydraulicsAgreement.Run),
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
