using System.Diagnostics;
using System.Threading.RateLimiting;
using Grpc.Core;
using Plumewatch.Core;
using Plumewatch.Evaluation.Caching;
using Plumewatch.Evaluation.Engine;
using Plumewatch.Evaluation.Partitions;
using Plumewatch.Hosting;
using Plumewatch.Hosting.Server;
using Plumewatch.V1;
using Measure = Plumewatch.Evaluation.Engine.Measure;
using Objective = Plumewatch.Detections.Objective;

namespace Plumewatch.Evaluation;

public sealed class EvaluationRpc(
    Settings settings, SetCache sets, DetectionSetCache detectionSets, Verification verification, QueryMemory memory,
    PeerChannels? peers = null, Metrics? metrics = null) : EvaluationService.EvaluationServiceBase
{
    public override async Task<EvaluatePlacementResponse> EvaluatePlacement(
        EvaluatePlacementRequest request, ServerCallContext context)
    {
        OpenSet set = await sets.OpenAsync(request.ScenarioSet, context.CancellationToken);
        using RateLimitLease room = await memory.AdmitAsync(set, context.CancellationToken);
        Measure measure = set.MeasureOf(request.Measure);
        using var evaluators = new Evaluators(settings, peers, context.CancellationToken);
        Evaluator evaluator = evaluators.Open(set, request.Measure);
        int[] sensors = set.SensorsOf(request.SensorIds, request.SensorModels, request.Measure);
        double tail = RequestChecks.Tail(request.HasTail, request.Tail);

        Dictionary<Objective, (Score Score, double NoSensors)> harms = [];
        Objective[] objectives = [.. set.Set.Objectives.Select(objective => (Objective)objective).Except([Objective.Detection])];
        await evaluators.PrefetchAsync(set, Array.ConvertAll(sensors, evaluator.Catalog.Stored), objectives);
        foreach (Objective objective in objectives)
        {
            Evaluator plain = evaluators.OpenPlain(set, request.Measure, objective);
            harms[objective] = (await plain.ScoreAsync(sensors), plain.Penalties.NoSensorValue);
        }

        bool scored = measure is { Terms.Count: 1, Credit: null } && harms.ContainsKey(measure.Terms[0].Objective);
        return new EvaluatePlacementResponse
        {
            ScenarioCount = set.Set.ScenarioCount,
            DetectionLikelihood = harms.Values.First().Score.DetectionLikelihood,
            ObjectiveValue = scored ? harms[measure.Terms[0].Objective].Score.Expected : await evaluator.ValueAsync(sensors),
            NoSensorValue = evaluator.Penalties.NoSensorValue,
            Expected = set.IsImported ? null : Means(harms, harm => harm.Score.Expected),
            DetectedOnly = set.IsImported ? null : Means(harms, harm => harm.Score.DetectedOnly),
            NoSensors = set.IsImported ? null : Means(harms, harm => harm.NoSensors),
            Distribution = request.Distribution
                ? DistributionMessages.Whole(set, await evaluator.DistributionAsync(sensors), tail)
                : null,
        };
    }

    public override async Task Query(
        IAsyncStreamReader<QueryRequest> requestStream, IServerStreamWriter<QueryResponse> responseStream,
        ServerCallContext context)
    {
        CancellationToken cancellation = context.CancellationToken;
        OpenQuestion? open = null;
        OpenSet? set = null;
        async Task<QuerySession> OpenAsync()
        {
            var evaluators = new Evaluators(settings, peers, cancellation);
            try
            {
                return new QuerySession(set!, evaluators, await evaluators.OpenAsync(set!, open!), cancellation);
            }
            catch
            {
                evaluators.Dispose();
                throw;
            }
        }

        try
        {
            await foreach (QueryRequest request in requestStream.ReadAllAsync(cancellation))
            {
                if (request.Open is not null)
                {
                    memory.Close(context);
                    (open, set) = (request.Open, await sets.OpenAsync(request.Open.ScenarioSet, cancellation));
                }
                if (set is null)
                    throw new InputException("The first question must be `open`.", "open");
                long began = Stopwatch.GetTimestamp();
                QueryResponse answer;
                using (await memory.AdmitAsync(set, cancellation))
                    answer = await memory.AnswerAsync(context, OpenAsync, session => session.AnswerAsync(request));
                if (answer.Gains is not null)
                    metrics?.AnsweredGains(Stopwatch.GetElapsedTime(began));
                await responseStream.WriteAsync(answer, cancellation);
            }
        }
        finally
        {
            memory.Close(context);
        }
    }

    public override Task<CoverageMap> MapCoverage(MapCoverageRequest request, ServerCallContext context) =>
        AnswerAsync(request.ScenarioSet, context, async set =>
        {
            using var evaluators = new Evaluators(settings, peers, context.CancellationToken);
            return await CoverageMessages.OfAsync(set, evaluators, request, context.CancellationToken);
        });

    public override Task<EvaluateConfirmationResponse> EvaluateConfirmation(
        EvaluateConfirmationRequest request, ServerCallContext context) => AnswerAsync(
            request.ScenarioSet, context, set => ResponseMessages.ConfirmationAsync(set, request, context.CancellationToken));

    public override Task<EvaluateArrivalsResponse> EvaluateArrivals(EvaluateArrivalsRequest request, ServerCallContext context) =>
        AnswerAsync(request.ScenarioSet, context, set => ResponseMessages.ArrivalsAsync(set, request, context.CancellationToken));

    public override Task<VerifyCertificateResponse> VerifyCertificate(
        VerifyCertificateRequest request, ServerCallContext context) =>
        verification.VerifyAsync(request, context.CancellationToken);

    public override Task<CacheStatistics> GetCacheStatistics(GetCacheStatisticsRequest request, ServerCallContext context) =>
        Task.FromResult(detectionSets.Statistics);

    private async Task<T> AnswerAsync<T>(string name, ServerCallContext context, Func<OpenSet, Task<T>> answer)
    {
        OpenSet set = await sets.OpenAsync(name, context.CancellationToken);
        using RateLimitLease room = await memory.AdmitAsync(set, context.CancellationToken);
        return await answer(set);
    }

    private static HarmMeans Means<T>(Dictionary<Objective, T> harms, Func<T, double> mean)
    {
        var means = new HarmMeans
        {
            TimeMinutes = mean(harms[Objective.Time]),
            Population = mean(harms[Objective.Population]),
            VolumeLitres = mean(harms[Objective.Volume]),
        };
        if (harms.TryGetValue(Objective.Mass, out T? mass))
            means.MassMg = mean(mass);
        if (harms.TryGetValue(Objective.Extent, out T? extent))
            means.ExtentM = mean(extent);
        foreach ((Objective objective, T harm) in harms)
            means.ByObjective[Detections.ObjectiveTable.Of(objective).Name] = mean(harm);
        return means;
    }
}
