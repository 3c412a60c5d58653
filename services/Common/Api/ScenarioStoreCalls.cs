using Google.Protobuf;
using Grpc.Core;
using static Plumewatch.V1.ScenarioStoreService;

namespace Plumewatch.V1;

/// <summary>The store's streamed transfers as single calls.</summary>
public static class ScenarioStoreCalls
{
    /// <summary>The size of a piece of a streamed file.</summary>
    public const int PieceBytes = 1 << 20;

    /// <summary>The limit of one call of ReadDetectionSets.</summary>
    public const int MaxSensorsPerRead = 256;

    public static Task<Network> UploadNetworkAsync(
        this ScenarioStoreServiceClient store, string displayName, ReadOnlyMemory<byte> content,
        CancellationToken cancellation) =>
        store.UploadNetworkAsync(displayName, content, encoding: "", cancellation);

    public static Task<Network> UploadNetworkAsync(
        this ScenarioStoreServiceClient store, string displayName, Stream content, CancellationToken cancellation) =>
        store.UploadNetworkAsync(displayName, content, encoding: "", cancellation);

    /// <param name="encoding">The file's text encoding; empty to have it detected.</param>
    public static async Task<Network> UploadNetworkAsync(
        this ScenarioStoreServiceClient store, string displayName, ReadOnlyMemory<byte> content, string encoding,
        CancellationToken cancellation)
    {
        using var call = store.UploadNetwork(cancellationToken: cancellation);
        for (int at = 0; at == 0 || at < content.Length; at += PieceBytes)
        {
            ByteString piece = UnsafeByteOperations.UnsafeWrap(content[at..Math.Min(at + PieceBytes, content.Length)]);
            await call.RequestStream.WriteAsync(
                new() { DisplayName = displayName, Encoding = encoding, Content = piece }, cancellation);
        }
        await call.RequestStream.CompleteAsync();
        return await call;
    }

    /// <param name="encoding">The file's text encoding; empty to have it detected.</param>
    public static async Task<Network> UploadNetworkAsync(
        this ScenarioStoreServiceClient store, string displayName, Stream content, string encoding,
        CancellationToken cancellation)
    {
        using var call = store.UploadNetwork(cancellationToken: cancellation);
        byte[] buffer = new byte[PieceBytes];
        for (int length = PieceBytes; length == PieceBytes;)
        {
            length = await content.ReadAtLeastAsync(buffer, PieceBytes, throwOnEndOfStream: false, cancellation);
            ByteString piece = ByteString.CopyFrom(buffer, 0, length);
            await call.RequestStream.WriteAsync(
                new() { DisplayName = displayName, Encoding = encoding, Content = piece }, cancellation);
        }
        await call.RequestStream.CompleteAsync();
        return await call;
    }

    public static async Task<(Network Network, byte[] Content)> DownloadNetworkAsync(
        this ScenarioStoreServiceClient store, string name, CancellationToken cancellation)
    {
        using var call = store.DownloadNetwork(new() { Name = name }, cancellationToken: cancellation);
        using var content = new MemoryStream();
        var network = new Network();
        await foreach (DownloadNetworkResponse piece in call.ResponseStream.ReadAllAsync(cancellation))
        {
            network = piece.Network ?? network;
            content.Write(piece.Content.Span);
        }
        return (network, content.ToArray());
    }

    public static async Task<ScenarioSet> ImportScenarioSetAsync(
        this ScenarioStoreServiceClient store, ImportScenarioSetRequest table, CancellationToken cancellation)
    {
        using var call = store.ImportScenarioSet(cancellationToken: cancellation);
        var piece = new ImportScenarioSetRequest { DisplayName = table.DisplayName, NodeIds = { table.NodeIds } };
        int size = 0;
        foreach (ImportedScenario scenario in table.Scenarios)
        {
            piece.Scenarios.Add(scenario);
            if ((size += scenario.CalculateSize()) < PieceBytes)
                continue;
            await call.RequestStream.WriteAsync(piece, cancellation);
            (piece, size) = (new(), 0);
        }
        await call.RequestStream.WriteAsync(piece, cancellation);
        await call.RequestStream.CompleteAsync();
        return await call;
    }

    public static async Task WriteShardAsync(
        this ScenarioStoreServiceClient store, string set, int shard, IReadOnlyList<Block> blocks, CancellationToken cancellation)
    {
        using var call = store.WriteShard(cancellationToken: cancellation);
        foreach (Block block in blocks)
        {
            await call.RequestStream.WriteAsync(
                new() { ScenarioSet = set, ShardIndex = shard, BlockCount = blocks.Count, Block = block }, cancellation);
        }
        await call.RequestStream.CompleteAsync();
        await call;
    }

    /// <summary>The chunks of each sensor's detection set, for any number of sensors.</summary>
    public static async Task<Dictionary<int, List<ReadOnlyMemory<byte>>>> ReadDetectionSetsAsync(
        this ScenarioStoreServiceClient store, ReadDetectionSetsRequest request, CancellationToken cancellation) =>
        (await store.ReadDetectionSetsByObjectiveAsync(request, cancellation))[request.Objective];

    /// <returns>The request's objective, and those of its others that the store sent. An older store sends none.</returns>
    public static async Task<Dictionary<Objective, Dictionary<int, List<ReadOnlyMemory<byte>>>>>
        ReadDetectionSetsByObjectiveAsync(
            this ScenarioStoreServiceClient store, ReadDetectionSetsRequest request, CancellationToken cancellation)
    {
        Dictionary<int, List<ReadOnlyMemory<byte>>> NoChunks() =>
            request.Sensors.Distinct().ToDictionary(sensor => sensor, _ => new List<ReadOnlyMemory<byte>>());
        Dictionary<Objective, Dictionary<int, List<ReadOnlyMemory<byte>>>> chunks = new() { [request.Objective] = NoChunks() };
        foreach (int[] sensors in request.Sensors.Distinct().Chunk(MaxSensorsPerRead))
        {
            ReadDetectionSetsRequest part = request.Clone();
            part.Sensors.Clear();
            part.Sensors.Add(sensors);
            using var call = store.ReadDetectionSets(part, cancellationToken: cancellation);
            await foreach (ReadDetectionSetsResponse piece in call.ResponseStream.ReadAllAsync(cancellation))
            {
                Objective objective = piece.Objective == Objective.Unspecified ? request.Objective : piece.Objective;
                if (!chunks.TryGetValue(objective, out var bySensor))
                    chunks[objective] = bySensor = NoChunks();
                bySensor[piece.Sensor].Add(piece.Chunk.Memory);
            }
        }
        return chunks;
    }

    public static async Task<List<Block>> ReadBlocksAsync(
        this ScenarioStoreServiceClient store, ReadBlocksRequest request, CancellationToken cancellation)
    {
        using var call = store.ReadBlocks(request, cancellationToken: cancellation);
        List<Block> blocks = [];
        await foreach (ReadBlocksResponse response in call.ResponseStream.ReadAllAsync(cancellation))
            blocks.AddRange(response.Blocks);
        return blocks;
    }
}
