using Plumewatch.Detections;
using Plumewatch.Hosting;
using Plumewatch.Hosting.Server;
using static Plumewatch.V1.ScenarioStoreCalls;

namespace Plumewatch.Evaluation.Caching;

/// <summary>A run of a set's blocks: all of them, or a partition's.</summary>
public readonly record struct SetShare(string Set, Range Blocks);

/// <summary>Finds detection sets: decoded in this process, else encoded in the shared cache, else in the store.</summary>
public sealed class DetectionSetCache(
    Settings settings, IChunkCache shared, V1.ScenarioStoreService.ScenarioStoreServiceClient store, Metrics? metrics = null)
{
    private const int ChunkFormat = 1;

    // The most that the store gives in one call.
    private const int SensorsPerRead = 256;

    private readonly RecentlyUsed<Key, DetectionSet> _decoded = new(settings.MemoryBytes / 5);
    private long _memoryHits, _sharedHits, _misses;

    public V1.CacheStatistics Statistics =>
        new() { MemoryHitCount = _memoryHits, SharedHitCount = _sharedHits, MissCount = _misses };

    /// <returns>By objective, then by sensor.</returns>
    public async Task<DetectionSet[][]> GetAsync(
        SetShare set, IReadOnlyList<int> sensors, IReadOnlyList<Objective> objectives, CancellationToken cancellation)
    {
        Dictionary<Key, DetectionSet> found = [];
        List<Key> absent = [];
        foreach (Key key in from objective in objectives from sensor in sensors.Distinct() select new Key(set, objective, sensor))
        {
            if (_decoded.Find(key) is { } decoded)
                found[key] = decoded;
            else
                absent.Add(key);
        }
        Interlocked.Add(ref _memoryHits, found.Count);
        metrics?.LookedUp(found.Count, "memory");

        if (absent.Count > 0)
        {
            var encoded = await FetchAsync(absent, cancellation);
            var options = new ParallelOptions { MaxDegreeOfParallelism = settings.Threads, CancellationToken = cancellation };
            var decoded = new DetectionSet[absent.Count];
            await Parallel.ForAsync(0, absent.Count, options, (i, _) =>
            {
                decoded[i] = DetectionSet.Decode(encoded[absent[i]]);
                return ValueTask.CompletedTask;
            });
            foreach ((Key key, DetectionSet detections) in absent.Zip(decoded))
                _decoded.Add(key, found[key] = detections, detections.SizeBytes);
        }
        return [.. objectives.Select(objective => sensors.Select(sensor => found[new(set, objective, sensor)]).ToArray())];
    }

    private async Task<Dictionary<Key, IReadOnlyList<ReadOnlyMemory<byte>>>> FetchAsync(
        List<Key> keys, CancellationToken cancellation)
    {
        var cached = await Task.WhenAll(keys.Select(key => shared.FindAsync(key.Text)));
        var encoded = keys.Zip(cached).Where(hit => hit.Second is not null).ToDictionary(hit => hit.First, hit => hit.Second!);
        Interlocked.Add(ref _sharedHits, encoded.Count);
        Interlocked.Add(ref _misses, keys.Count - encoded.Count);
        metrics?.LookedUp(encoded.Count, "shared");
        metrics?.LookedUp(keys.Count - encoded.Count, "store");

        // Each read brings at least its first objective.
        while (keys.FindAll(key => !encoded.ContainsKey(key)) is [Key first, ..] missing)
        {
            int[] sensors =
                [.. missing.Where(key => key.Objective == first.Objective).Select(key => key.Sensor).Take(SensorsPerRead)];
            var others = missing.Where(key => key.Objective != first.Objective && sensors.Contains(key.Sensor));
            var request = new V1.ReadDetectionSetsRequest
            {
                ScenarioSet = first.Share.Set,
                Sensors = { sensors },
                Objective = (V1.Objective)first.Objective,
                OtherObjectives = { others.Select(key => (V1.Objective)key.Objective).Distinct() },
                FirstBlock = first.Share.Blocks.Start.Value,
                BlockEnd = first.Share.Blocks.End.Value,
            };
            List<Task> sharing = [];
            foreach ((V1.Objective objective, var read) in await store.ReadDetectionSetsByObjectiveAsync(request, cancellation))
            {
                foreach ((int sensor, var chunks) in read)
                {
                    var key = new Key(first.Share, (Objective)objective, sensor);
                    if (encoded.TryAdd(key, chunks))
                        sharing.Add(shared.AddAsync(key.Text, chunks));
                }
            }
            await Task.WhenAll(sharing);
        }
        return encoded;
    }

    private sealed record Key(SetShare Share, Objective Objective, int Sensor)
    {
        public string Text => $"plumewatch:detections:{ChunkFormat}:{Share.Set}:{Share.Blocks}:{Objective}:{Sensor}";
    }
}
