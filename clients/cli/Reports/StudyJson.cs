using System.Text.Json.Nodes;
using Google.Protobuf;
using Google.Protobuf.Collections;
using Plumewatch.V1;
using static Plumewatch.V1.EvaluationService;
using static Plumewatch.V1.OptimizerService;

namespace Plumewatch.Cli.Reports;

/// <summary>Asks the services for all that a report shows. The result is the <c>Study</c> of clients/web/src/study.ts.</summary>
internal sealed class StudyJson(
    EvaluationServiceClient evaluation, OptimizerServiceClient optimizer, CancellationToken cancellation)
{
    // A coloured map takes about 45 bytes a node, and a report should stay small enough to mail.
    private const int MostColouredNodes = 50_000, MostDetailedPlans = 30;

    private static readonly JsonFormatter AsRest = new(JsonFormatter.Settings.Default.WithFormatDefaultValues(true));

    public async Task<JsonObject> OfAsync(Findings findings, NetworkMap? map)
    {
        int detailedCount = Math.Clamp(MostColouredNodes / Math.Max(1, findings.Set.NodeIds.Count), 1, MostDetailedPlans);
        HashSet<int> detailed =
            [.. Enumerable.Range(0, findings.Plans.Count).Prepend(findings.Lead).Distinct().Take(detailedCount)];
        JsonArray plans = [];
        foreach ((int index, Plan plan) in findings.Plans.Index())
            plans.Add(detailed.Contains(index) ? await DetailAsync(plan) : null);

        ScenarioSet set = findings.Set.Clone();
        set.NodeIds.Clear();
        set.ScenarioIds.Clear();
        return new JsonObject
        {
            ["version"] = typeof(StudyJson).Assembly.GetName().Version!.ToString(3),
            ["date"] = $"{DateTime.Now:yyyy-MM-dd}",
            ["command"] = findings.Command,
            ["set"] = Json(set),
            ["map"] = Json(map),
            ["plans"] = plans,
            ["lead"] = findings.Lead,
            ["candidateIds"] = new JsonArray([.. findings.Search.CandidateIds]),
            ["baselines"] = Json(findings.Baselines ?? await BaselinesAsync(findings)),
            ["holdout"] = findings.Holdout?["holdout"]?.DeepClone(),
            ["front"] = Json(findings.Front),
            ["comparison"] = Json(findings.Comparison),
            ["detectedOnly"] = findings.DetectedOnly,
        };
    }

    private static JsonNode? Json(IMessage? message) => message is null ? null : JsonNode.Parse(AsRest.Format(message));

    private static void KeepFourDigits(RepeatedField<float> column)
    {
        for (int row = 0; row < column.Count; row++)
            column[row] = float.Parse($"{column[row]:G4}");
    }

    private async Task<JsonObject> DetailAsync(Plan plan)
    {
        EvaluatePlacementRequest scoring = plan.Scoring.Clone();
        (scoring.Distribution, scoring.Tail) = (true, scoring.HasTail ? scoring.Tail : 0.05);
        var request = new MapCoverageRequest
        {
            ScenarioSet = scoring.ScenarioSet,
            SensorIds = { scoring.SensorIds },
            SensorModels = { scoring.SensorModels },
            Measure = scoring.Measure,
        };
        CoverageMap coverage = await evaluation.MapCoverageAsync(request, cancellationToken: cancellation);
        RepeatedField<float>[] columns =
        [
            coverage.Penalties, coverage.NoSensorPenalties, coverage.TimesMinutes, coverage.DetectionLikelihoods,
            .. coverage.Sensors.Select(sensor => sensor.GuardedShares),
        ];
        Array.ForEach(columns, KeepFourDigits);
        return new JsonObject
        {
            ["name"] = plan.Name,
            ["measure"] = Json(scoring.Measure ?? new()),
            ["sensorModels"] = new JsonArray([.. scoring.SensorModels]),
            ["tail"] = scoring.Tail,
            ["score"] = Json(await evaluation.EvaluatePlacementAsync(scoring, cancellationToken: cancellation)),
            ["coverage"] = Json(coverage),
            ["placement"] = Json(plan.Placement),
            ["bound"] = Json(plan.Bound),
        };
    }

    private async Task<ComputeBaselinesResponse?> BaselinesAsync(Findings findings)
    {
        EvaluatePlacementRequest lead = findings.Plans[findings.Lead].Scoring;
        var request = new ComputeBaselinesRequest
        {
            ScenarioSet = findings.Set.Name,
            SensorCount = lead.SensorIds.Distinct().Count(),
            Measure = lead.Measure,
            CandidateIds = { findings.Search.CandidateIds },
            Seed = findings.Search.Seed,
        };
        // Fixed and existing sensors need not be candidates, so there can be more sensors than a random placement could have.
        if (request.CandidateIds.Count > 0)
            request.SensorCount = Math.Min(request.SensorCount, request.CandidateIds.Distinct().Count());
        return request.SensorCount == 0 || findings.Set.DetectedOnly
            ? null
            : await optimizer.ComputeBaselinesAsync(request, cancellationToken: cancellation);
    }
}
