using Microsoft.Extensions.Logging.Abstractions;
using Plumewatch.Client;
using Plumewatch.Evaluation.Caching;
using Plumewatch.Tests.Support;
using Plumewatch.V1;

namespace Plumewatch.Tests.Cluster;

public abstract class ChunkCacheContract
{
    protected const int CapacityBytes = 3 << 20;

    protected abstract IChunkCache Cache { get; }

    [Fact]
    public async Task Find_AfterAdd_GivesTheChunksInOrder()
    {
        await Cache.AddAsync("three", [new byte[] { 1, 2 }, Array.Empty<byte>(), new byte[] { 0, 255 }]);
        await Cache.AddAsync("none", []);

        Assert.Equal([[1, 2], [], [0, 255]], (await Cache.FindAsync("three"))!.Select(chunk => chunk.ToArray()));
        Assert.Empty((await Cache.FindAsync("none"))!);
        Assert.Null(await Cache.FindAsync("other"));
    }

    [Fact]
    public async Task Find_MoreAddedThanFits_GivesAllOfAnEntryOrNothing()
    {
        const int Entries = 100;
        for (int entry = 0; entry < Entries; entry++)
            await Cache.AddAsync($"{entry}", [.. Enumerable.Range(0, 4).Select(chunk => Chunk(entry + chunk))]);

        int kept = 0;
        for (int entry = 0; entry < Entries; entry++)
        {
            if (await Cache.FindAsync($"{entry}") is not { } chunks)
                continue;
            kept++;
            Assert.Equal(Enumerable.Range(entry, 4), chunks.Select(chunk => (int)chunk.Span[^1]));
        }
        Assert.InRange(kept, 1, Entries - 1);
    }

    private static ReadOnlyMemory<byte> Chunk(int value) => Enumerable.Repeat((byte)value, 20_000).ToArray();
}

public sealed class MemoryChunkCacheTests : ChunkCacheContract
{
    protected override IChunkCache Cache { get; } = new MemoryChunkCache(CapacityBytes);
}

public sealed class RedisChunkCacheTests : ChunkCacheContract, IAsyncLifetime
{
    private TestRedis? _redis;

    protected override IChunkCache Cache => new RedisChunkCache(_redis!.Connection, NullLogger<RedisChunkCache>.Instance);

    public async ValueTask InitializeAsync() => _redis = await TestRedis.StartAsync($"maxmemory {CapacityBytes}");

    public ValueTask DisposeAsync() => _redis?.DisposeAsync() ?? ValueTask.CompletedTask;

    [Fact]
    public async Task Find_RedisGone_IsAMiss()
    {
        await Cache.AddAsync("key", [new byte[] { 1 }]);
        await _redis!.KillAsync();

        await Cache.AddAsync("key", [new byte[] { 1 }]);

        Assert.Null(await Cache.FindAsync("key"));
    }

    [Fact]
    public async Task Place_RedisTooSmallForTheDetectionSets_ChangesNoResult()
    {
        CancellationToken cancellation = TestContext.Current.CancellationToken;
        await using TestRedis small = await TestRedis.StartAsync("maxmemory 2mb");
        await using TestServer server =
            await TestServer.StartAsync(("REDIS", small.Address), ("REDIS_PASSWORD", TestRedis.Password), ("MEMORY_MB", "2"));
        using var client = new PlumewatchClient(server.Url);
        using var embedded = new Workspace();

        foreach (Objective objective in (Objective[])[Objective.Population, Objective.Volume, Objective.Time,
            Objective.Population])
        {
            var search = new PlaceSensorsRequest
            {
                SensorCount = 12,
                Method = Method.Greedy,
                Measure = new() { Terms = { new ObjectiveTerm { Objective = objective } } },
            };
            Placement placement = await client.PlaceAsync(embedded.Town(80), search, cancellation: cancellation);
            Assert.Equal((await embedded.PlaceAsync(embedded.Town(80), search)).Name, placement.Name);
        }

        Assert.DoesNotContain(
            "evicted_keys:0", (string?)await small.Connection.Redis.GetDatabase().ExecuteAsync("INFO", "stats"));
        Assert.NotEqual(
            0, (await client.Evaluation.GetCacheStatisticsAsync(new(), cancellationToken: cancellation)).SharedHitCount);
    }
}
