using Plumewatch.Domain;
using Plumewatch.Evaluation.Engine;
using Plumewatch.Hosting;
using Question = Plumewatch.V1.QueryRequest.QuestionOneofCase;

namespace Plumewatch.Evaluation;

/// <summary>The questions of one Query stream about one set and measure.</summary>
internal sealed class Conversation
{
    private const int MostCurvePoints = 2_000_000;

    private readonly OpenSet _set;
    private readonly Evaluator _evaluator;

    public Conversation(OpenSet set, V1.OpenQuestion open, CancellationToken cancellation)
    {
        if (open.SourceFactors.Count > 0 && open.SourceFactors.Count != set.Table.Sources.Count)
            throw new InputException($"source_factors needs one number for each of {set.Table.Sources.Count} sources.", "source_factors");
        Measure measure = set.MeasureOf(open.Measure) with
        {
            Transform = TransformOf(open),
            SourceFactors = open.SourceFactors.Count == 0 ? null : [.. open.SourceFactors.Select(factor => factor.NotNegative("source_factors"))],
        };
        (_set, _evaluator) = (set, set.Evaluator(measure, set.CatalogOf(open.Measure), cancellation));
    }

    public V1.QueryResponse Answer(V1.QueryRequest request) => request.QuestionCase switch
    {
        Question.Open => new() { Open = new() { Penalty = _evaluator.Penalties.NoSensorValue } },
        Question.Value => new() { Value = new() { Penalty = _evaluator.Value(Checked(request.Value.Sensors)) } },
        Question.Gains => new() { Gains = new() { Gains = { _evaluator.Gains(Checked(request.Gains.Sensors), Checked(request.Gains.Candidates)) } } },
        Question.SourcePenalties => new() { SourcePenalties = SourcePenalties(Checked(request.SourcePenalties.Sensors)) },
        Question.Cuts => new() { Cuts = Cuts(request.Cuts) },
        Question.Distribution => new()
        {
            Distribution = DistributionMessages.Statistics(
                _evaluator.Distribution(Checked(request.Distribution.Sensors)), RequestChecks.Tail(true, request.Distribution.Tail)),
        },
        Question.Curves => new() { Curves = Curves(request.Curves) },
        _ => throw new InputException("The message holds no question that this service knows.", "question"),
    };

    private static Transform? TransformOf(V1.OpenQuestion open) => open.TransformCase switch
    {
        V1.OpenQuestion.TransformOneofCase.Excess => new Excess(
            open.Excess.Over.InRange(0, float.MaxValue, "excess.over"), open.Excess.Beyond.InRange(open.Excess.Over, float.MaxValue, "excess.beyond")),
        V1.OpenQuestion.TransformOneofCase.CountAbove => new CountAbove(open.CountAbove.InRange(0, float.MaxValue, "count_above")),
        V1.OpenQuestion.TransformOneofCase.Steepness => new Exponential(open.Steepness.InRange(0, 60, "steepness")),
        _ => null,
    };

    private int[] Checked(IEnumerable<int> sensors) => [.. sensors.Select(sensor => sensor.InRange(0, _evaluator.SensorCount - 1, "sensors"))];

    private V1.SourcePenaltiesAnswer SourcePenalties(int[] sensors) => new()
    {
        Sources =
        {
            _set.Table.Sources.Zip(_evaluator.SourcePenalties(sensors), (source, outcome) => new V1.SourcePenalty
            {
                Id = _set.IdOf(source),
                Nodes = { source.Nodes },
                Probability = outcome.Probability,
                Penalty = outcome.Penalty,
                Weight = _set.Table.MeanWeightOf(source),
            }),
        },
    };

    private V1.CutsAnswer Cuts(V1.CutsQuestion question)
    {
        if (question.Fractions.Count > 0 && question.Fractions.Count != question.Sensors.Count)
            throw new InputException("fractions needs one number for each sensor.", "fractions");
        Cut[] cuts = _evaluator.Cuts(
            Checked(question.Sensors),
            [.. question.Fractions.Select(fraction => fraction.InRange(0, 1, "fractions"))],
            question.GroupCount.InRange(0, int.MaxValue, "group_count"),
            Checked(question.Candidates));
        return new() { Cuts = { cuts.Select(cut => new V1.Cut { Constant = cut.Constant, Sensors = { cut.Sensors }, Coefficients = { cut.Coefficients } }) } };
    }

    private V1.CurvesAnswer Curves(V1.CurvesQuestion question)
    {
        question.Placements.Sum(placement => placement.Sensors.Count).InRange(0, MostCurvePoints, "The number of sensors in placements");
        double[][] curves = _evaluator.Curves([.. question.Placements.Select(placement => Checked(placement.Sensors))]);
        return new() { Penalties = { curves.SelectMany(curve => curve) } };
    }
}
