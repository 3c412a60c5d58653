using Google.Protobuf;
using Google.Protobuf.WellKnownTypes;
using Grpc.Core;
using Plumewatch.Core;
using Plumewatch.Detections;
using Plumewatch.Hosting;
using Plumewatch.Hosting.Server;
using Plumewatch.ScenarioStore.Catalogs;
using Plumewatch.ScenarioStore.Lifecycle;
using Plumewatch.ScenarioStore.Sets;
using Plumewatch.V1;
using static Plumewatch.V1.ScenarioStoreCalls;
using Objective = Plumewatch.Detections.Objective;

namespace Plumewatch.ScenarioStore;

public sealed class StoreRpc(
    Settings settings, Catalog catalog, NetworkRepository networks, SetRepository sets, SetReader reader, Remover remover,
    LastUses uses, Housekeeping housekeeping, Metrics? metrics = null) : ScenarioStoreService.ScenarioStoreServiceBase
{
    private const long MaxShardBytes = 1L << 30;

    public override async Task<Network> UploadNetwork(
        IAsyncStreamReader<UploadNetworkRequest> requestStream, ServerCallContext context)
    {
        string? displayName = null, encoding = null;
        using var content = new MemoryStream();
        await foreach (UploadNetworkRequest piece in requestStream.ReadAllAsync(context.CancellationToken))
        {
            displayName ??= piece.DisplayName.Length is > 0 and <= 260 ? piece.DisplayName : "model.inp";
            encoding ??= piece.Encoding.Trim().ToLowerInvariant();
            encoding.Length.InRange(0, 40, "The length of encoding");
            if (content.Length + piece.Content.Length > NetworkRepository.MaxBytes)
                throw new InputException($"{displayName} is past the limit of {NetworkRepository.MaxBytes >> 20} MB.", "content");
            content.Write(piece.Content.Span);
        }
        if (displayName is null)
            throw new InputException("No file was sent.", "content");
        await housekeeping.RunIfDueAsync(context.CancellationToken);
        return await networks.AddAsync(displayName, content.ToArray(), encoding!, context.CancellationToken);
    }

    public override async Task DownloadNetwork(
        DownloadNetworkRequest request, IServerStreamWriter<DownloadNetworkResponse> responseStream, ServerCallContext context)
    {
        (Network network, byte[] content) = await networks.ReadAsync(request.Name, context.CancellationToken);
        for (int at = 0; at == 0 || at < content.Length; at += PieceBytes)
        {
            ByteString piece = UnsafeByteOperations.UnsafeWrap(content.AsMemory(at..Math.Min(at + PieceBytes, content.Length)));
            await responseStream.WriteAsync(
                new() { Network = at == 0 ? network : null, Content = piece }, context.CancellationToken);
        }
    }

    public override async Task<ListNetworksResponse> ListNetworks(ListNetworksRequest request, ServerCallContext context)
    {
        var (page, next) = await catalog.ListAsync(ResourceNames.Networks, Network.Parser, request.PageSize, request.PageToken);
        return new() { Networks = { page }, NextPageToken = next };
    }

    public override Task<Deletion> DeleteNetwork(DeleteNetworkRequest request, ServerCallContext context) =>
        remover.DeleteAsync(ResourceNames.Networks, request.Name, request.Force);

    public override async Task<BeginScenarioSetResponse> BeginScenarioSet(
        BeginScenarioSetRequest request, ServerCallContext context) =>
        new() { MissingShards = { await sets.BeginAsync(request.ScenarioSet ?? new(), context.CancellationToken) } };

    public override async Task<WriteShardResponse> WriteShard(
        IAsyncStreamReader<WriteShardRequest> requestStream, ServerCallContext context)
    {
        WriteShardRequest? first = null;
        List<EncodedBlock> blocks = [];
        long size = 0;
        await foreach (WriteShardRequest request in requestStream.ReadAllAsync(context.CancellationToken))
        {
            first ??= request;
            blocks.Add(request.Block?.ToDomain() ?? throw new InputException("Each message must hold a block.", "block"));
            if ((size += blocks[^1].Size + 256) > MaxShardBytes)
                throw new InputException($"A shard is past the limit of {MaxShardBytes >> 20} MB.", "block");
        }
        if (first is null || blocks.Count != first.BlockCount)
            throw new InputException($"The shard has {blocks.Count} of its {first?.BlockCount ?? 1} blocks.", "block_count");
        long stored = await sets.WriteShardAsync(first.ScenarioSet, first.ShardIndex, blocks, context.CancellationToken);
        return new WriteShardResponse { StoredBytes = stored };
    }

    public override Task<ScenarioSet> CompleteScenarioSet(CompleteScenarioSetRequest request, ServerCallContext context) =>
        sets.CompleteAsync(request.Name, request.Warnings, context.CancellationToken);

    public override Task<ScenarioSet> CreateScenarioSetView(CreateScenarioSetViewRequest request, ServerCallContext context) =>
        sets.CreateViewAsync(request.ScenarioSet ?? new());

    public override async Task<ScenarioSet> ImportScenarioSet(
        IAsyncStreamReader<ImportScenarioSetRequest> requestStream, ServerCallContext context)
    {
        var table = new ImportedTable();
        await foreach (ImportScenarioSetRequest piece in requestStream.ReadAllAsync(context.CancellationToken))
            table.Add(piece);
        ScenarioSet set = table.Describe();
        await housekeeping.RunIfDueAsync(context.CancellationToken);
        foreach (int shard in await sets.BeginAsync(set, context.CancellationToken))
            await sets.WriteShardAsync(set.Name, shard, table.Shard(shard), context.CancellationToken);
        return await sets.CompleteAsync(set.Name, [], context.CancellationToken);
    }

    public override Task<ScenarioSet> GetScenarioSet(GetScenarioSetRequest request, ServerCallContext context) =>
        sets.GetAsync(request.Name);

    public override async Task<ListScenarioSetsResponse> ListScenarioSets(
        ListScenarioSetsRequest request, ServerCallContext context)
    {
        var (page, next) = await sets.ListAsync(request.PageSize, request.PageToken, context.CancellationToken);
        return new() { ScenarioSets = { page }, NextPageToken = next };
    }

    public override async Task<Empty> DeleteScenarioSet(DeleteScenarioSetRequest request, ServerCallContext context)
    {
        await remover.DeleteSetAsync(request.Name);
        return new Empty();
    }

    public override Task ReadBlocks(
        ReadBlocksRequest request, IServerStreamWriter<ReadBlocksResponse> responseStream, ServerCallContext context) =>
        reader.ReadAsync(request.ScenarioSet, async files =>
        {
            var columns = new BlockColumns(
                request.Scenarios, request.Detections, [.. request.Objectives.Select(objective => (Objective)objective)]);
            IEnumerable<int> wanted = request.Blocks.Count > 0
                ? request.Blocks.Select(index => index.InRange(0, files.Set.BlockCount - 1, "blocks"))
                : Enumerable.Range(0, files.Set.BlockCount);
            (ReadBlocksResponse batch, long size) = (new(), 0);
            await foreach (EncodedBlock[] blocks in files.ReadAsync(wanted, columns, context.CancellationToken))
            {
                foreach (EncodedBlock block in blocks)
                {
                    batch.Blocks.Add(block.ToMessage());
                    if ((size += block.Size) < PieceBytes)
                        continue;
                    await responseStream.WriteAsync(batch, context.CancellationToken);
                    (batch, size) = (new(), 0);
                }
            }
            await responseStream.WriteAsync(batch, context.CancellationToken);
        }, context.CancellationToken);

    public override Task ReadDetectionSets(
        ReadDetectionSetsRequest request, IServerStreamWriter<ReadDetectionSetsResponse> responseStream,
        ServerCallContext context) =>
        reader.ReadAsync(request.ScenarioSet, async files =>
        {
            request.Sensors.Count.InRange(0, MaxSensorsPerRead, "The number of sensors");
            int[] sensors = [.. request.Sensors.Select(sensor => sensor.InRange(0, files.SensorCount - 1, "sensors"))];
            V1.Objective[] objectives = [.. request.OtherObjectives.Prepend(request.Objective).Distinct()];
            if (objectives.Except(files.Set.Objectives).ToList() is [var absent, ..])
                throw new InputException($"{request.ScenarioSet} does not record the objective {absent}.",
                    absent == request.Objective ? "objective" : "other_objectives");
            int end = request.BlockEnd == 0
                ? files.Set.BlockCount
                : request.BlockEnd.InRange(1, files.Set.BlockCount, "block_end");
            Range blocks = request.FirstBlock.InRange(0, end, "first_block")..end;
            var chunks = files.DetectionChunksAsync(
                sensors, [.. objectives.Select(objective => (Objective)objective)], blocks, settings.Threads,
                context.CancellationToken);
            await foreach (DetectionChunk chunk in chunks)
            {
                await responseStream.WriteAsync(new()
                {
                    Sensor = chunk.Sensor,
                    Objective = (V1.Objective)chunk.Objective,
                    Chunk = UnsafeByteOperations.UnsafeWrap(chunk.Bytes),
                }, context.CancellationToken);
            }
        }, context.CancellationToken);

    public override async Task<Placement> CreatePlacement(CreatePlacementRequest request, ServerCallContext context)
    {
        var placement = new Placement(request.Placement ?? throw new InputException("placement is missing.", "placement"))
        {
            Name = "",
            CreateTime = null,
            Network = "",
        };
        placement.Name = ResourceNames.Placements.NameFor(placement.ToByteArray());
        if (ResourceNames.ScenarioSets.Holds(placement.ScenarioSet))
            placement.Network = (await catalog.FindSummaryAsync(placement.ScenarioSet, ScenarioSet.Parser))?.Network ?? "";
        metrics?.Placed(placement.Gap);
        placement.CreateTime = Timestamp.FromDateTime(DateTime.UtcNow);
        await uses.NoteAsync(placement.Name);
        return await catalog.UpdateAsync(placement.Name, Placement.Parser, known => known ?? placement, Summary);
    }

    public override async Task<Placement> GetPlacement(GetPlacementRequest request, ServerCallContext context)
    {
        ResourceNames.Placements.IdOf(request.Name, "name");
        Placement placement = await catalog.GetAsync(request.Name, Placement.Parser, "name");
        await uses.NoteAsync(placement.Name);
        return placement;
    }

    public override async Task<ListPlacementsResponse> ListPlacements(ListPlacementsRequest request, ServerCallContext context)
    {
        (List<Placement> page, string next) =
            await catalog.ListAsync(ResourceNames.Placements, Placement.Parser, request.PageSize, request.PageToken);
        return new() { Placements = { page }, NextPageToken = next };
    }

    public override Task<Deletion> DeletePlacement(DeletePlacementRequest request, ServerCallContext context) =>
        remover.DeleteAsync(ResourceNames.Placements, request.Name, request.Force);

    public override async Task<ListDependentsResponse> ListDependents(ListDependentsRequest request, ServerCallContext context) =>
        new() { Dependents = { await remover.DependentsAsync(request.Name) } };

    private static Placement Summary(Placement placement)
    {
        var summary = new Placement(placement) { Robustness = null, Constraints = null };
        summary.CandidateIds.Clear();
        return summary;
    }
}
