using Grpc.Core;
using Plumewatch.V1;

namespace Plumewatch.Optimizer;

public sealed class OptimizerRpc(Placer placer, FlowPatternPlacer onFlowPatterns, Comparer comparer, BaselineScorer baselines)
    : OptimizerService.OptimizerServiceBase
{
    public override async Task PlaceSensors(
        PlaceSensorsRequest request, IServerStreamWriter<PlaceSensorsResponse> responseStream, ServerCallContext context)
    {
        Placement placement = await OnOwnThread(() =>
            placer.Place(request, Placer.ClockFor(request, context.CancellationToken), Reporter(responseStream, context)));
        await responseStream.WriteAsync(new() { Placement = placement }, context.CancellationToken);
    }

    public override async Task PlaceOnFlowPatterns(
        PlaceOnFlowPatternsRequest request, IServerStreamWriter<PlaceSensorsResponse> responseStream, ServerCallContext context)
    {
        Placement placement =
            await OnOwnThread(() => onFlowPatterns.Place(request, Reporter(responseStream, context), context.CancellationToken));
        await responseStream.WriteAsync(new() { Placement = placement }, context.CancellationToken);
    }

    public override Task<BoundPlacementResponse> BoundPlacement(BoundPlacementRequest request, ServerCallContext context) =>
        OnOwnThread(() => placer.Bound(request, context.CancellationToken));

    public override async Task FindParetoFront(
        FindParetoFrontRequest request, IServerStreamWriter<FindParetoFrontResponse> responseStream, ServerCallContext context)
    {
        ParetoFront front =
            await OnOwnThread(() => comparer.FindFront(request, Reporter(responseStream, context), context.CancellationToken));
        await responseStream.WriteAsync(new() { Front = front }, context.CancellationToken);
    }

    public override Task<ComparePlacementsResponse> ComparePlacements(
        ComparePlacementsRequest request, ServerCallContext context) =>
        OnOwnThread(() => comparer.Compare(request, context.CancellationToken));

    public override Task<ComputeBaselinesResponse> ComputeBaselines(ComputeBaselinesRequest request, ServerCallContext context) =>
        OnOwnThread(() => baselines.Score(request, context.CancellationToken));

    private static Task<T> OnOwnThread<T>(Func<T> work) =>
        Task.Factory.StartNew(work, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);

    private static Action<T> Reporter<T>(IServerStreamWriter<T> stream, ServerCallContext context) => message =>
    {
        try
        {
            stream.WriteAsync(message, context.CancellationToken).GetAwaiter().GetResult();
        }
        catch (Exception) when (context.CancellationToken.IsCancellationRequested)
        {
            // The caller has gone. The search sees that at its next step, and still stores its best placement.
        }
    };
}
