using Plumewatch.Monitoring.Engine.Locating;
using Plumewatch.V1;

namespace Plumewatch.Monitoring.Locating;

/// <summary>Takes evidence through the ranking, the verdict, the forecast and the choice of samples.</summary>
public static class Assessor
{
    public const float DefaultLookaheadMinutes = 6 * 60;

    private const int MostCandidates = 1000, DrawCount = 400, SampleCount = 3;

    // The time that a crew needs to get to a hydrant.
    private const float SampleLeadMinutes = 30;

    public static async Task<Assessment> AssessAsync(
        StoredSet set, Evidence evidence, float lookaheadMinutes, int threads, CancellationToken cancellation)
    {
        var posterior = new Posterior(set.Atlas, evidence, threads, cancellation);
        Verdict verdict = Verdict.Of(set.Atlas, evidence, posterior.Best);
        var assessment = new Assessment
        {
            Fit = !verdict.Fits ? Fit.None : verdict.Doubts.Count > 0 ? Fit.Partial : Fit.Good,
            Now = Times.FromMinutes(evidence.Now),
            Lookahead = Times.FromMinutes(lookaheadMinutes),
            Doubts = { verdict.Doubts.Select(doubt => Findings.Of(doubt, set.Nodes.Ids[doubt.Node])) },
        };
        if (verdict.Fits)
        {
            AddCandidates(assessment, posterior);
            var drawn = posterior.Draw(DrawCount);
            var blocks = await set.ArrivalsAsync([.. drawn.Select(draw => draw.Hypothesis.Block).Distinct()], cancellation);
            float until = evidence.Now + Math.Max(lookaheadMinutes, SampleLeadMinutes);
            List<Plume> plumes = Plume.Of(set.Atlas, drawn, blocks, until, threads);
            AddOutlook(assessment, set, evidence, plumes, evidence.Now + lookaheadMinutes);
        }
        assessment.Summary = Findings.Summary(assessment);
        return assessment;
    }

    private static void AddCandidates(Assessment assessment, Posterior posterior)
    {
        assessment.CredibleCount = posterior.CredibleSet().Length;
        assessment.Candidates.Add(posterior.WithStarts(posterior.Sources().Take(MostCandidates)).Select(source => new Candidate
        {
            SourceId = source.Id,
            Probability = source.Probability,
            Start = Times.FromMinutes(source.Start),
            EarliestStart = Times.FromMinutes(source.EarliestStart),
            LatestStart = Times.FromMinutes(source.LatestStart),
        }));
    }

    private static void AddOutlook(Assessment assessment, StoredSet set, Evidence evidence, List<Plume> plumes, float until)
    {
        assessment.ReachedNodes.Add(Forecast.Of(plumes, set.Atlas.NodeCount, evidence.Now, until, evidence.Errors)
            .Select(threat => new ThreatenedNode
            {
                NodeId = set.Nodes.Ids[threat.Node],
                ProbabilityNow = threat.ProbabilityNow,
                ProbabilityAhead = threat.ProbabilityAhead,
                Arrival = Times.FromMinutes(threat.Arrival),
            }));

        float time = evidence.Now + SampleLeadMinutes;
        var planner = new SamplePlanner(plumes, time, set.Atlas.InjectionMinutes, evidence.Errors);
        assessment.SampleAdvice.Add(planner.Plan(SampleCount, evidence.Observations.Select(seen => seen.Node).ToHashSet())
            .Select(sample => new SampleAdvice
            {
                NodeId = set.Nodes.Ids[sample.Node],
                Time = Times.FromMinutes(time),
                PositiveProbability = sample.PositiveProbability,
                InformationBits = sample.Bits,
            }));
    }
}
