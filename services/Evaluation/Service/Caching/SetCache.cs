using Plumewatch.Detections;
using Plumewatch.Evaluation.Engine;
using Plumewatch.Hosting;
using Plumewatch.V1;
using Objective = Plumewatch.Detections.Objective;

namespace Plumewatch.Evaluation.Caching;

/// <summary>Opens stored sets, and keeps the latest open.</summary>
public sealed class SetCache(
    Settings settings, ScenarioStoreService.ScenarioStoreServiceClient store, BlockCache blocks, DetectionSetCache detectionSets,
    QueryMemory memory) : IDisposable
{
    // Weights, reach and the penalties of a miss.
    private const int BytesPerLane = 28;

    private readonly RecentlyUsed<string, OpenSet> _sets = new(settings.MemoryBytes / 10);
    private readonly SemaphoreSlim _opening = new(1);

    public async Task<OpenSet> OpenAsync(string name, CancellationToken cancellation)
    {
        // Asked every time, so that a set that was removed is not found.
        ScenarioSet set = await store.GetScenarioSetAsync(new() { Name = name }, cancellationToken: cancellation);
        if (_sets.Find(name) is { } open)
            return open;
        // One at a time, or each of many callers would hold a copy of the same set while it is read.
        await _opening.WaitAsync(cancellation);
        try
        {
            return _sets.Find(name) ?? await ReadAsync(set, cancellation);
        }
        finally
        {
            _opening.Release();
        }
    }

    public void Dispose() => _opening.Dispose();

    private async Task<OpenSet> ReadAsync(ScenarioSet set, CancellationToken cancellation)
    {
        string name = set.Name;
        List<Block> summaries =
            await store.ReadBlocksAsync(new ReadBlocksRequest { ScenarioSet = name, Scenarios = true }, cancellation);
        var table = new ScenarioTable([.. summaries.Select(block => new BlockScenarios(block.Scenarios.Memory))], set.IsImported)
        {
            DetectedOnly = set.DetectedOnly,
            MaxRowRangeBytes = settings.MemoryBytes / 10,
        };
        var limits = new ResourceLimits(settings.Threads, memory.Tables);
        var open = new OpenSet(set, table, limits, (run, token) => new CachedData(new(name, run), blocks, detectionSets, token));
        _sets.Add(name, open, (long)table.Weights.Length * BytesPerLane + 100L * set.NodeIds.Count);
        return open;
    }

    private sealed class CachedData(
        SetShare share, BlockCache cache, DetectionSetCache detectionSets, CancellationToken cancellation)
        : IDetectionData
    {
        public Task<EncodedBlock[]> BlocksAsync(IReadOnlyList<int> blocks, IReadOnlyList<Objective> objectives) =>
            cache.GetAsync(share.Set, blocks, objectives, cancellation);

        public Task<DetectionSet[][]> DetectionSetsAsync(IReadOnlyList<int> sensors, IReadOnlyList<Objective> objectives) =>
            detectionSets.GetAsync(share, sensors, objectives, cancellation);
    }
}
