using Plumewatch.Detections;
using Plumewatch.Evaluation.Engine;
using Plumewatch.Hosting;

namespace Plumewatch.Evaluation.Partitions;

/// <summary>Makes the evaluators of one call, on this process's data or on the partitions', and closes their streams.</summary>
internal sealed class Evaluators(Settings settings, PeerChannels? peers, CancellationToken cancellation) : IDisposable
{
    private readonly List<RemoteSums> _remote = [];
    private readonly List<BlockSums> _local = [];
    private long _remoteBytes;

    public long SizeBytes => _local.Sum(sums => sums.SizeBytes) + _remoteBytes;

    public Evaluator Open(OpenSet set, V1.Measure? measure) =>
        Open(set, new V1.OpenQuestion { ScenarioSet = set.Set.Name, Measure = measure });

    /// <summary>With the measure's sensors and scenarios, under one objective and no credit.</summary>
    public Evaluator OpenPlain(OpenSet set, V1.Measure? measure, Objective objective)
    {
        V1.Measure plain = measure?.Clone() ?? new();
        plain.ClearCredit();
        plain.Terms.Clear();
        plain.Terms.Add(new V1.ObjectiveTerm { Objective = (V1.Objective)objective });
        return Open(set, plain);
    }

    /// <summary>Brings into the cache, in one reading of the set, what scoring the sensors would take one each to find.</summary>
    public Task PrefetchAsync(OpenSet set, int[] storedSensors, Objective[] objectives) =>
        _remote.Count == 0 && storedSensors.Length * objectives.Length <= BlockSums.MaxSensorsFromSets
            ? set.Data(cancellation).DetectionSetsAsync(storedSensors, objectives)
            : Task.CompletedTask;

    public async Task<Evaluator> OpenAsync(OpenSet set, V1.OpenQuestion open)
    {
        if (open.TailOf is not { } tail)
            return Open(set, open);
        Evaluator whole = Open(set, open.Measure);
        Distribution distribution = await whole.DistributionAsync(QuerySession.Checked(tail.Sensors, whole.Catalog));
        // A partition knows only its own scenarios' part of the tail, so these sums stay here.
        Penalties penalties = set.PenaltiesOf(open, distribution.TailWeights(RequestChecks.Tail(true, tail.Tail)));
        return OpenLocal(set, penalties, whole.Catalog);
    }

    private Evaluator Open(OpenSet set, V1.OpenQuestion open)
    {
        (Penalties penalties, SensorCatalog catalog) = (set.PenaltiesOf(open), set.CatalogOf(open.Measure));
        int blocks = set.Set.BlockCount, count = Math.Min(settings.PartitionUrls.Count, blocks);
        // Only a table that gives misses no harm has shares that do not add exactly.
        if (peers is null || count == 0 || set.Set.DetectedOnly)
            return OpenLocal(set, penalties, catalog);

        int Start(int partition) => (int)((long)partition * blocks / count);
        RemoteSums[] partitions =
        [
            .. settings.PartitionUrls.Take(count).Select((url, i) =>
                new RemoteSums(new(peers.Service(url)), open, Start(i)..Start(i + 1), cancellation)),
        ];
        _remote.AddRange(partitions);
        _remoteBytes += penalties.OwnBytes;
        return new Evaluator(penalties, catalog, new CombinedSums(partitions));
    }

    private Evaluator OpenLocal(OpenSet set, Penalties penalties, SensorCatalog catalog)
    {
        _local.Add(set.Sums(penalties, catalog, 0..set.Set.BlockCount, cancellation));
        return new Evaluator(penalties, catalog, _local[^1]);
    }

    public void Dispose()
    {
        _remote.ForEach(sums => sums.Dispose());
        _local.ForEach(sums => sums.Dispose());
    }
}
