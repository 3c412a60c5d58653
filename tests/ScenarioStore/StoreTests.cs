using System.Security.Cryptography;
using Grpc.Core;
using Plumewatch.AllInOne;
using Plumewatch.Hosting;
using Plumewatch.ScenarioStore.Files;
using Plumewatch.Tests.Support;
using Plumewatch.V1;
using static Plumewatch.Tests.Support.BackendCalls;

namespace Plumewatch.Tests.ScenarioStore;

public sealed class StoreTests : IDisposable
{
    private static readonly ScenarioSpec Spec = new() { Horizon = (26 * 3600).ToDuration() };

    private readonly Workspace _workspace = new();

    [Fact]
    public async Task Simulate_AnyThreadsAndMemory_WritesTheSameBytes()
    {
        using var other = new Workspace();
        await using Backend ample = _workspace.Embedded(settings => settings with { Threads = 3 });
        await using Backend starved = other.Embedded(settings => settings with { Threads = 1, MemoryBytes = 1000 });
        await ample.SimulateAsync(_workspace.Town(), Spec);
        await starved.SimulateAsync(other.Town(), Spec);

        Assert.True(Hashes(other).Count >= 3);
        Assert.Equal(Hashes(_workspace), Hashes(other));
    }

    [Fact]
    public async Task ReadDetectionSets_SeveralObjectivesAtOnce_SendsWhatEachAloneWould()
    {
        await using Backend backend = _workspace.Embedded();
        ScenarioSet set = (await backend.SimulateAsync(_workspace.Town(), new(Spec) { SampleCount = 500 })).ScenarioSet;
        CancellationToken cancellation = TestContext.Current.CancellationToken;
        ReadDetectionSetsRequest Request(Objective first, params IEnumerable<Objective> others) =>
            new() { ScenarioSet = set.Name, Sensors = { 3, 11, 20 }, Objective = first, OtherObjectives = { others } };
        static string[] Texts(Dictionary<int, List<ReadOnlyMemory<byte>>> chunks) =>
            [.. chunks.SelectMany(sensor => sensor.Value.Select(chunk => $"{sensor.Key} {Convert.ToHexString(chunk.Span)}"))];

        var together =
            await backend.Store.ReadDetectionSetsByObjectiveAsync(Request(Objective.Volume, set.Objectives), cancellation);

        Assert.NotEmpty(Texts(together[Objective.Volume]));
        foreach (Objective objective in set.Objectives)
            Assert.Equal(
                Texts(await backend.Store.ReadDetectionSetsAsync(Request(objective), cancellation)), Texts(together[objective]));
        RpcException refusal = await Assert.ThrowsAsync<RpcException>(
            () => backend.Store.ReadDetectionSetsAsync(Request(Objective.Volume, Objective.Deaths), cancellation));
        Assert.Contains("does not record the objective Deaths", refusal.Status.Detail);
    }

    [Fact]
    public async Task Simulate_AgainOrWithDefaultsSpeltOut_SimulatesNothing()
    {
        await using Backend backend = _workspace.Embedded();
        SimulateScenariosResponse first =
            await backend.SimulateAsync(_workspace.Town(), new(Spec) { RecordMassAndExtent = true });
        SimulateScenariosResponse again = await backend.SimulateAsync(
            _workspace.Town(), new(Spec) { BwsnCase = BwsnCase.A, StartStep = 300.ToDuration(), Seed = 4 });

        Assert.Equal((first.ScenarioCount, 0), (first.SimulatedScenarioCount, again.SimulatedScenarioCount));
        Assert.Equal(first.ScenarioSet.Name, again.ScenarioSet.BaseSet);
    }

    [Fact]
    public async Task Simulate_Interrupted_LeavesAnIncompleteSetAndResumes()
    {
        await using Backend backend = _workspace.Embedded(settings => settings with { Threads = 1 });
        string town = _workspace.Town(200);
        Network network = await backend.Store.UploadNetworkAsync("town.inp", File.ReadAllBytes(town), Token);
        using (var call = backend.Simulation.SimulateScenarios(
            new() { Network = network.Name, Spec = Spec }, cancellationToken: Token))
            await call.ResponseStream.ReadAllAsync(Token).FirstAsync(progress => progress.StoredScenarioCount > 0, Token);

        ScenarioSet partial =
            Assert.Single((await backend.Store.ListScenarioSetsAsync(new(), cancellationToken: Token)).ScenarioSets);
        Assert.False(partial.Complete);
        RpcException refusal = await Assert.ThrowsAsync<RpcException>(() =>
            backend.PlaceAsync(new() { ScenarioSet = partial.Name, SensorCount = 1 }));
        Assert.Equal(StatusCode.FailedPrecondition, refusal.StatusCode);

        SimulateScenariosResponse resumed = await backend.SimulateAsync(town, Spec);
        Assert.True(resumed.ScenarioSet.Complete);
        Assert.InRange(resumed.SimulatedScenarioCount, 1, resumed.ScenarioCount - 1);
    }

    [Theory]
    [InlineData("000001.shard", 10)]
    [InlineData("000001.shard", 200)]
    [InlineData("000000.shard", -1)]
    [InlineData("sensors.index", 100)]
    public async Task Evaluate_DamagedFile_IsMadeAgainAndGivesTheSameResult(string name, int at)
    {
        string[] evaluate = ["evaluate", _workspace.Town(), "--at", "J-5,J-12", "--objective", "volume", "--duration", "26h"];
        string sound = (await _workspace.JsonAsync(evaluate)).ToJsonString();
        Dictionary<string, string> hashes = Hashes(_workspace);
        string path = Directory.GetFiles(_workspace.Data, name, SearchOption.AllDirectories).Single();
        byte[] bytes = File.ReadAllBytes(path);
        bytes[at < 0 ? bytes.Length + at : at] ^= 0x40;
        File.WriteAllBytes(path, bytes);

        Assert.Equal(sound, (await _workspace.JsonAsync(evaluate)).ToJsonString());
        Assert.Equal(hashes, Hashes(_workspace));
    }

    [Fact]
    public async Task Evaluate_ShardOfANewerFormat_IsRefusedAndKept()
    {
        string[] evaluate = ["evaluate", _workspace.Town(), "--at", "J-5", "--sample", "50"];
        await _workspace.JsonAsync(evaluate);
        string path = Directory.GetFiles(_workspace.Data, "000000.shard", SearchOption.AllDirectories).Single();
        byte[] bytes = File.ReadAllBytes(path);
        bytes[4] = 99;
        File.WriteAllBytes(path, bytes);

        CliResult result = await _workspace.RunAsync(evaluate);

        Assert.Equal(1, result.ExitCode);
        Assert.Contains("has format 99", result.Errors);
        Assert.Equal(bytes, File.ReadAllBytes(path));
    }

    [Fact]
    public void Write_DiskFull_SaysSoAndLeavesNoFile()
    {
        Prerequisites.Require(File.Exists("/dev/full"), "this system has no always-full device to take the error from");
        string path = _workspace.PathOf("set/000000.shard");
        RpcException error = Assert.Throws<RpcException>(() => DurableFile.Write(path, file =>
        {
            file.Write(new byte[100_000]);
            File.WriteAllBytes("/dev/full", [1]);
        }));

        Assert.Equal(StatusCode.ResourceExhausted, error.StatusCode);
        Assert.Contains("is full", error.Status.Detail);
        Assert.Empty(Directory.GetFiles(_workspace.PathOf("set")));
    }

    [Fact]
    public async Task Sets_ListedAndRemoved_FreeTheirFiles()
    {
        string name = (string)(await _workspace.JsonAsync("simulate", _workspace.Town(), "--sample", "50"))["name"]!;
        var listed = Assert.Single((await _workspace.JsonAsync("sets"))["scenarioSets"]!.AsArray())!;
        Assert.Equal(Files(_workspace).Sum(path => new FileInfo(path).Length), (long)listed["storedBytes"]!);

        Assert.Equal(2, (await _workspace.RunAsync("sets", "remove", name, "../../elsewhere")).ExitCode);
        Assert.NotEmpty(Files(_workspace));
        await _workspace.JsonAsync("sets", "remove", name);
        Assert.Empty(Files(_workspace));
        Assert.Equal(2, (await _workspace.RunAsync("evaluate", name, "--at", "J-1")).ExitCode);
    }

    [Fact]
    public async Task Delete_WhileShardsAreWritten_SucceedsAndLeavesNoFile()
    {
        await using Backend backend = _workspace.Embedded();
        var set = new ScenarioSet
        {
            Name = "scenarioSets/0123456789abcdef0123",
            ShardCount = 5000,
            BlockCount = 5000,
            NodeIds = { "J" },
            ThresholdsMgPerL = { 0 },
        };
        async Task WriteUntilRemovedAsync(int first, TaskCompletionSource begun)
        {
            for (int shard = first; ; shard = (shard + 4) % set.ShardCount, begun.TrySetResult())
                await backend.Store.WriteShardAsync(set.Name, shard, [new Block { Index = shard }], Token);
        }

        for (int round = 0; round < 10; round++)
        {
            await backend.Store.BeginScenarioSetAsync(new() { ScenarioSet = set }, cancellationToken: Token);
            var begun = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
            Task[] writers = [.. Enumerable.Range(0, 4).Select(first => Task.Run(() => WriteUntilRemovedAsync(first, begun)))];
            await Task.WhenAny([begun.Task, .. writers]);
            await backend.Store.DeleteScenarioSetAsync(new() { Name = set.Name }, cancellationToken: Token);

            foreach (Task writer in writers)
                Assert.Equal(StatusCode.NotFound, (await Assert.ThrowsAsync<RpcException>(() => writer)).StatusCode);
            Assert.Empty(Directory.GetFileSystemEntries(Path.Combine(_workspace.Data, "sets")));
        }
    }

    [Fact]
    public async Task ListPlacements_SmallPages_GiveEachOnce()
    {
        await using Backend backend = _workspace.Embedded();
        for (int value = 0; value < 5; value++)
            await backend.Store.CreatePlacementAsync(
                new() { Placement = new() { ObjectiveValue = value } }, cancellationToken: Token);
        List<double> seen = [];
        for (string? token = ""; token is not null;)
        {
            ListPlacementsResponse page =
                await backend.Store.ListPlacementsAsync(new() { PageSize = 2, PageToken = token }, cancellationToken: Token);
            seen.AddRange(page.Placements.Select(placement => placement.ObjectiveValue));
            token = page.NextPageToken.Length > 0 ? page.NextPageToken : null;
        }
        Assert.Equal([0, 1, 2, 3, 4], seen.Order());
    }

    public void Dispose() => _workspace.Dispose();

    private static string[] Files(Workspace workspace) =>
        Directory.GetFiles(Path.Combine(workspace.Data, "sets"), "*", SearchOption.AllDirectories);

    private static Dictionary<string, string> Hashes(Workspace workspace) =>
        Files(workspace).ToDictionary(path => Path.GetRelativePath(workspace.Data, path), path =>
            Convert.ToHexString(SHA256.HashData(File.ReadAllBytes(path))));
}
