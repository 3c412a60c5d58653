using System.Text.Json.Nodes;
using Plumewatch.Tests.Support;

namespace Plumewatch.Tests.Optimizer;

/// <summary>Figures from the WST manual, Chama's tests and the papers, through the command line.</summary>
public sealed class PublishedAnswerTests : IDisposable
{
    private readonly Workspace _workspace = new();

    private static string[] Net3 => [Wst("Net3_ec.impact"), "--nodemap", Wst("Net3.nodemap")];

    [Fact]
    public async Task Evaluate_WstPlacement_GivesTheManualsStatistics()
    {
        JsonNode score = await _workspace.JsonAsync(["evaluate", .. Net3, "--at", "113,121,141,163,209"]);
        Assert.Equal(8655.8064, (double)score["objectiveValue"]!, 0.001);
        Assert.Equal(47126.3322, (double)score["noSensorValue"]!, 0.001);
        string[] names = ["lowerQuartile", "median", "upperQuartile", "valueAtRisk", "tailConditionalExpectation", "worst"];
        Assert.Equal([0, 7110, 12444, 27269, 29853.975, 36740],
            names.Select(name => Math.Round((double)score["distribution"]![name]!, 3)));
    }

    [Fact]
    public async Task Evaluate_SensorsFile_GivesWstsMeansWithPerfectAndImperfectSensors()
    {
        string[] evaluate = ["evaluate", .. Net3, "--at", "@" + Wst("Net3_ec.sensors")];
        Assert.Equal(9951.5669, (double)(await _workspace.JsonAsync(evaluate))["objectiveValue"]!, 0.001);
        JsonNode imperfect = await _workspace.JsonAsync(
            [.. evaluate, "--imperfect-classes", Wst("Net3.imperfectsc"), "--imperfect-sites", Wst("Net3.imperfectjc")]);
        Assert.Equal(16472.1977, (double)imperfect["objectiveValue"]!, 0.001);
    }

    [Fact]
    public async Task Place_CapOnMassOrGroupLimits_GivesThePublishedOptima()
    {
        string[] place = ["place", "--sensors", "5", "--method", "exact"];
        JsonNode capped = await _workspace.JsonAsync([.. place, .. Net3, "--cap", Wst("Net3_mc.impact") + "=50000"]);
        Assert.Equal(8763.7513, (double)capped["objectiveValue"]!, 0.001);
        JsonNode grouped = await _workspace.JsonAsync(
            [.. place, Net3[0], "--at-least", "2:15,16,17", "--at-most", "2:15,16,17", "--at-most", "1:16,17,18"]);
        Assert.Equal(9400.5309, (double)grouped["objectiveValue"]!, 0.001);
    }

    [Fact]
    public async Task Place_Network1_IsNearKrausesGreedyAndProvenByTheExactMethod()
    {
        string[] place = ["place", Prerequisites.PublicFile("networks/BWSN_Network_1.inp"), "--sensors", "10", "--method"];
        JsonNode greedy = await _workspace.JsonAsync([.. place, "greedy"]);
        JsonNode exact = await _workspace.JsonAsync([.. place, "exact"]);
        Assert.Equal(37_152, (int)greedy["scenarioCount"]!);
        Assert.Equal(899.7, (double)greedy["noSensorValue"]!, 9.0);
        Assert.Equal(91.3, (double)greedy["objectiveValue"]!, 2.0);
        Assert.InRange((double)exact["objectiveValue"]!, (double)greedy["lowerBound"]!, (double)greedy["objectiveValue"]!);
        Assert.InRange((double)exact["gap"]!, 0, 1e-5);
    }

    [Fact]
    public async Task XusExamples_CoverageWithinTenMinutes_AreReproduced()
    {
        int[][] minutes = [[7, 9, 12, 18, 14, 13, 23, 14], [12, 5, 8, 16, 12, 12, 15, 17], [14, 12, 16, 15, 12, 7, 5, 11],
            [26, 18, 17, 13, 5, 7, 14, 15]];
        string rows = string.Concat(minutes.SelectMany((row, c) => row.Select((time, v) => $"c{c + 1},v{v + 1},{time}\n")));
        string[] Table(string name, string impacts, int scenarioCount) =>
        [
            _workspace.Write($"{name}.csv", "Scenario,Sensor,Impact\n" + impacts), "--scenario-table",
            _workspace.Write($"{name}-scenarios.csv",
                "Scenario,Undetected Impact\n" + string.Concat(Enumerable.Range(1, scenarioCount).Select(c => $"c{c},60\n"))),
        ];
        string[] original = Table("original", rows, 4);

        // Example 1: v1 detects c1 after 7 minutes.
        Assert.Equal(
            7, (double)(await _workspace.JsonAsync(["evaluate", .. original, "--at", "v1"]))["distribution"]!["minimum"]!);

        // Example 2: v2 and v6 cover all four scenarios.
        JsonNode placed = await _workspace.JsonAsync(["place", .. original, "--sensors", "2", "--credit", "10"]);
        Assert.Equal(["v2", "v6"], placed["sensors"]!.AsArray().Select(id => (string)id!).Order());
        Assert.Equal(1, (double)placed["coveredFraction"]!);

        // Example 3 moves v2 to v9 and adds v13 and v16. The paper gives no times for the new district, so these fit its figure.
        string grown = rows + string.Concat(((string[])["v9", "v13", "v16"]).SelectMany((node, i) =>
            Enumerable.Range(5 + 3 * i, 3).Select(c => $"c{c},{node},4\n")));
        JsonNode order =
            (await _workspace.JsonAsync(["place", .. Table("grown", grown, 13), "--existing", "v2,v6", "--move", "1", "--add",
                "2", "--credit", "10"]))["workOrder"]!;
        Assert.Single(order["keepIds"]!.AsArray());
        Assert.Equal(["v13", "v16", "v9"], order["addIds"]!.AsArray().Append(order["moves"]![0]!["toId"])
            .Select(id => (string)id!).Order(StringComparer.Ordinal));
    }

    public void Dispose() => _workspace.Dispose();

    private static string Wst(string name) => Prerequisites.PublicFile("wst/" + name);
}
