using System.Text.Json.Nodes;
using Google.Protobuf.WellKnownTypes;
using Plumewatch.Tests.Support;
using Plumewatch.V1;

namespace Plumewatch.Tests.Monitoring;

/// <summary>A tiny town with four placed sensors, and an intrusion that at least three of them see.</summary>
internal sealed class MonitoredTown : IDisposable
{
    public const string Id = "town";
    public const int StartMinutes = 9 * 60;

    private MonitoredTown() => Model = Workspace.Town();

    public Workspace Workspace { get; } = new();

    public string Model { get; }

    public string Placement { get; private set; } = "";

    public string[] Sensors { get; private set; } = [];

    public string Source { get; private set; } = "";

    /// <summary>Minutes from the start of the model, by node.</summary>
    public Dictionary<string, int> Arrivals { get; private set; } = [];

    /// <summary>Earliest first.</summary>
    public (string Sensor, int Minutes)[] Alarms =>
        [.. Sensors.Where(Arrivals.ContainsKey).Select(sensor => (sensor, Arrivals[sensor])).OrderBy(alarm => alarm.Item2)];

    /// <summary>The start of the model's day, far enough back for the whole intrusion to be in the past.</summary>
    public DateTimeOffset Midnight { get; } = new(DateTime.UtcNow.Date.AddDays(-2));

    public static async Task<MonitoredTown> PlaceAsync()
    {
        var town = new MonitoredTown();
        JsonNode placed = await town.Workspace.JsonAsync(
            "place", town.Model, "--sensors", "4", "--objective", "time", "--method", "greedy");
        (town.Placement, town.Sensors) = ((string)placed["name"]!, [.. placed["sensors"]!.AsArray().Select(id => (string)id!)]);
        for (int junction = 1; town.Alarms.DistinctBy(alarm => alarm.Minutes).Count() < 3 || town.Sensors.Contains(town.Source);
            junction++)
            (town.Source, town.Arrivals) = ($"J-{junction}", await town.TraceAsync($"J-{junction}", StartMinutes));
        return town;
    }

    /// <param name="tagOf">Default: the node's ID.</param>
    public static async Task<MonitoredTown> DeployAsync(
        Func<string, string>? tagOf = null, string persistence = "0", string stale = "7d")
    {
        MonitoredTown town = await PlaceAsync();
        IEnumerable<string> rows = town.Sensors.Select(
            sensor => $"{sensor},{tagOf?.Invoke(sensor) ?? sensor},1,{persistence},{stale}\n");
        string tags = town.Workspace.Write("tags.csv", "node,tag,threshold,persistence,stale_after\n" + string.Concat(rows));
        await town.Workspace.JsonAsync(
            "deployments", "create", Id, "--placement", town.Placement, "--tags", tags, "--time-zone", "UTC");
        return town;
    }

    public async Task<Dictionary<string, int>> TraceAsync(string source, int startMinutes) =>
        (await Workspace.JsonAsync("trace", Model, "--source", source, "--start", $"{startMinutes}m"))["nodes"]!.AsArray()
        .ToDictionary(node => (string)node!["id"]!, node => startMinutes + (int)(double)node!["arrivalMinutes"]!);

    /// <summary>Every sensor's readings, five minutes apart, after one time and up to another.</summary>
    public Reading[] Readings(int afterMinutes, int untilMinutes) =>
    [
        .. from step in Enumerable.Range(afterMinutes / 5 + 1, (untilMinutes - afterMinutes) / 5)
           from sensor in Sensors
           select new Reading
           {
               Tag = sensor,
               Time = Midnight.AddMinutes(5 * step).ToTimestamp(),
               Value = 5 * step >= Arrivals.GetValueOrDefault(sensor, int.MaxValue) ? 2 : 0.2,
           },
    ];

    public Task<TestServer> ServeAsync(params (string, string)[] settings) =>
        TestServer.StartAsync([("DATA", Workspace.Data), .. settings]);

    public void Dispose() => Workspace.Dispose();
}
