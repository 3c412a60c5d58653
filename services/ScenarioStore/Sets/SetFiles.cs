using System.Runtime.CompilerServices;
using Plumewatch.Core;
using Plumewatch.Detections;
using Plumewatch.ScenarioStore.Files;
using Plumewatch.V1;
using Objective = Plumewatch.Detections.Objective;

namespace Plumewatch.ScenarioStore.Sets;

/// <summary>A piece of one sensor's detection set.</summary>
public sealed record DetectionChunk(int Sensor, Objective Objective, byte[] Bytes);

/// <summary>The folder of a set whose shards are all there. Thread-safe.</summary>
public sealed class SetFiles
{
    // Reads in flight, which hide the wait for an object store. Directories and scenarios take a few kilobytes a shard.
    private const int ReadAhead = 8, SmallReadAhead = 48;

    private readonly IFileStore _files;
    private readonly StoredFile _index;
    private readonly ShardFile[] _shardOfBlock;
    private readonly SetView? _view;
    private readonly LocalCopies? _copies;

    private SetFiles(
        IFileStore files, LocalCopies? copies, StoredFile index, ShardFile[] shardOfBlock, ScenarioSet set, SetView? view) =>
        (_files, _copies, _index, _shardOfBlock, Set, _view) = (files, copies, index, shardOfBlock, set, view);

    public ScenarioSet Set { get; }

    public int SensorCount => Set.NodeIds.Count * Set.ThresholdsMgPerL.Count;

    /// <summary>Blocks in the order asked for, in batches of a few megabytes at most.</summary>
    public IAsyncEnumerable<EncodedBlock[]> ReadAsync(
        IEnumerable<int> blocks, BlockColumns columns, CancellationToken cancellation) =>
        InOrderAsync(
            Batches(blocks, columns).Select(batch => ReadAsync(batch, columns, cancellation)),
            columns is { Detections: false, Harms.Count: 0 } ? SmallReadAhead : ReadAhead);

    /// <summary>The detection sets of some sensors, as chunks in block order. Each block is read once for all of them.</summary>
    public async IAsyncEnumerable<DetectionChunk> DetectionChunksAsync(
        int[] sensors, Objective[] objectives, Range blocks, int threads,
        [EnumeratorCancellation] CancellationToken cancellation)
    {
        int[] recorded = [.. sensors.Distinct().Where(sensor => _view is null || _view.BaseSensor(sensor) is not null)];
        int[][] blocksOf = await SensorIndex.BlocksOfAsync(
            _files, _index, Array.ConvertAll(recorded, sensor => _view?.BaseSensor(sensor) ?? sensor), cancellation);
        Dictionary<int, List<int>> sensorsByBlock = [];
        for (int i = 0; i < recorded.Length; i++)
        {
            foreach (int block in blocksOf[i].Where(block => block >= blocks.Start.Value && block < blocks.End.Value))
            {
                if (!sensorsByBlock.TryGetValue(block, out List<int>? present))
                    sensorsByBlock[block] = present = [];
                present.Add(recorded[i]);
            }
        }

        // Fixed ranges of blocks make the chunks, so they are the same whatever is asked for with them.
        var ranges = sensorsByBlock.Keys.Order().GroupBy(block => block / DetectionSet.MaxRowsPerChunk)
            .Select(range => Task.Run(() => ChunksAsync(range, sensorsByBlock, objectives, cancellation), cancellation));
        await foreach (List<DetectionChunk> chunks in InOrderAsync(ranges, threads + 1))
        {
            foreach (DetectionChunk chunk in chunks)
                yield return chunk;
        }
    }

    internal static async Task<SetFiles> OpenAsync(
        IFileStore files, LocalCopies? copies, string folder, ScenarioSet set, CancellationToken cancellation)
    {
        Dictionary<string, StoredFile> listed = (await files.ListAsync(folder, cancellation)).ToDictionary(file => file.Key);
        // A file that is missing has no bytes, and so fails when it is read.
        StoredFile FileOf(string key) => listed.GetValueOrDefault(key, new StoredFile(key, 0, default));

        var opening = Enumerable.Range(0, set.ShardCount)
            .Select(index => ShardFile.OpenAsync(files, FileOf(ShardKey(folder, index)), cancellation));
        List<ShardFile> shardOfBlock = new(set.BlockCount);
        int count = 0;
        await foreach (ShardFile shard in InOrderAsync(opening, SmallReadAhead))
        {
            bool isLast = ++count == set.ShardCount;
            if (shard.FirstBlock != shardOfBlock.Count || (isLast && shard.FirstBlock + shard.BlockCount != set.BlockCount))
                throw new DamagedFileException(ShardKey(folder, count - 1));
            shardOfBlock.AddRange(Enumerable.Repeat(shard, shard.BlockCount));
        }
        return new SetFiles(files, copies, FileOf($"{folder}/sensors.index"), [.. shardOfBlock], set, view: null);
    }

    internal SetFiles ViewedAs(ScenarioSet view) => new(_files, _copies, _index, _shardOfBlock, view, new SetView(view, Set));

    internal static string ShardKey(string folder, int shard) => $"{folder}/{shard:000000}.shard";

    internal async Task WriteIndexAsync(long memoryBytes, CancellationToken cancellation)
    {
        var index = new SensorIndex(SensorCount);
        var columns = new BlockColumns(false, true, []);
        await foreach (EncodedBlock[] batch in ReadAsync(Enumerable.Range(0, Set.BlockCount), columns, cancellation))
        {
            cancellation.ThrowIfCancellationRequested();
            foreach (EncodedBlock block in batch)
            {
                ReadOnlySpan<int> sensors = new DetectionRows(block.Detections).Sensors;
                if (sensors.ContainsAnyExceptInRange(0, SensorCount - 1))
                    throw new InputException($"Block {block.Index} names a sensor that the set does not have.");
                index.Add(sensors);
            }
        }
        await _files.WriteAsync(_index.Key, index.Encode(memoryBytes), cancellation);
    }

    /// <param name="tasks">Each starts as it is enumerated.</param>
    private static async IAsyncEnumerable<T> InOrderAsync<T>(IEnumerable<Task<T>> tasks, int atOnce)
    {
        Queue<Task<T>> started = [];
        foreach (Task<T> task in tasks)
        {
            started.Enqueue(task);
            while (started.Count >= atOnce || (started.Count > 0 && started.Peek().IsCompleted))
                yield return await started.Dequeue();
        }
        while (started.Count > 0)
            yield return await started.Dequeue();
    }

    private void AddRows(
        EncodedBlock block, List<int> sensors, PenaltyRows[] objectives, Dictionary<int, DetectionSet.ChunkWriter[]> writers)
    {
        var detections = new DetectionRows(block.Detections);
        Span<float> penalties = stackalloc float[objectives.Length * Lanes.MaxPerBlock];
        foreach (PenaltyRows rows in objectives)
            rows.Load(new BlockScenarios(block.Scenarios), block);
        foreach (int sensor in sensors)
        {
            PenaltyRows.Read(detections.Sensors.BinarySearch(_view?.BaseSensor(sensor) ?? sensor), penalties, objectives);
            if (!writers.TryGetValue(sensor, out DetectionSet.ChunkWriter[]? own))
                writers[sensor] = own = Array.ConvertAll(objectives, _ => new DetectionSet.ChunkWriter());
            for (int i = 0; i < own.Length; i++)
                own[i].Add(block.Index, penalties.Slice(i * detections.LaneCount, detections.LaneCount));
        }
    }

    // Runs of blocks that lie in one shard, and so take one read.
    private IEnumerable<List<int>> Batches(IEnumerable<int> blocks, BlockColumns columns)
    {
        (List<int> batch, long size) = ([], 0);
        foreach (int block in blocks)
        {
            if (batch.Count > 0 && (_shardOfBlock[block] != _shardOfBlock[batch[0]] || size >= 2 * ScenarioStoreCalls.PieceBytes))
            {
                yield return batch;
                (batch, size) = ([], 0);
            }
            batch.Add(block);
            size += _shardOfBlock[block].SizeOf(block, columns);
        }
        if (batch.Count > 0)
            yield return batch;
    }

    private async Task<EncodedBlock[]> ReadAsync(List<int> batch, BlockColumns columns, CancellationToken cancellation)
    {
        EncodedBlock[] stored = await ReadStoredAsync(batch, columns, null, cancellation);
        return _view is null ? stored : Array.ConvertAll(stored, _view.Project);
    }

    // Whoever reads detections mostly goes on to the next shards, and comes back for more.
    private Task<EncodedBlock[]> ReadStoredAsync(
        List<int> batch, BlockColumns columns, ScratchBuffer? scratch, CancellationToken cancellation)
    {
        int block = batch[0];
        for (int ahead = 0; _copies is not null && columns.Detections && ahead < ReadAhead && block < Set.BlockCount; ahead++)
        {
            ShardFile shard = _shardOfBlock[block];
            _copies.Prepare(shard.File);
            block = shard.FirstBlock + shard.BlockCount;
        }
        return _shardOfBlock[batch[0]].ReadAsync(batch, columns, scratch, _copies, cancellation);
    }

    private async Task<List<DetectionChunk>> ChunksAsync(
        IEnumerable<int> blocks, Dictionary<int, List<int>> sensorsByBlock, Objective[] objectives,
        CancellationToken cancellation)
    {
        var columns = new BlockColumns(true, true, objectives);
        PenaltyRows[] rows = Array.ConvertAll(objectives, objective => new PenaltyRows(objective));
        Dictionary<int, DetectionSet.ChunkWriter[]> writers = [];
        foreach (List<int> batch in Batches(blocks, columns))
        {
            cancellation.ThrowIfCancellationRequested();
            using var scratch = new ScratchBuffer();
            foreach (EncodedBlock block in await ReadStoredAsync(batch, columns, scratch, cancellation))
                AddRows(_view?.WithDelay(block) ?? block, sensorsByBlock[block.Index], rows, writers);
        }
        return
        [
            .. writers.SelectMany(own =>
                own.Value.Select((writer, i) => new DetectionChunk(own.Key, objectives[i], writer.Encode()))),
        ];
    }
}
