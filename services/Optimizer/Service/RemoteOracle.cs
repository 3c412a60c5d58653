using Plumewatch.Optimizer.Engine;
using Plumewatch.V1;
using Cut = Plumewatch.Optimizer.Engine.Cut;

namespace Plumewatch.Optimizer;

/// <summary>The evaluation service as a search sees it: one Query stream, and one question at a time.</summary>
/// <remarks>
/// It does not end with the caller's cancellation, since a cancelled search still scores and stores its best placement.
/// </remarks>
internal sealed class RemoteOracle : IPenaltyOracle
{
    private const int MostValuesRemembered = 10_000;

    private readonly EvaluationService.EvaluationServiceClient _evaluation;
    private readonly OpenQuestion _open;
    private readonly Dialogue<QueryRequest, QueryResponse> _stream;
    private readonly Dictionary<string, double> _values = [];

    public RemoteOracle(EvaluationService.EvaluationServiceClient evaluation, string scenarioSet, Measure? measure)
        : this(evaluation, new OpenQuestion { ScenarioSet = scenarioSet, Measure = measure })
    {
    }

    private RemoteOracle(EvaluationService.EvaluationServiceClient evaluation, OpenQuestion open)
    {
        (_evaluation, _open, _stream) = (evaluation, open, new(() => evaluation.Query(), new() { Open = open }));
        try
        {
            _values[""] = NoSensorValue = _stream.OpenAsync().GetAwaiter().GetResult().Open.Penalty;
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public double NoSensorValue { get; }

    public double Value(IReadOnlyList<int> placement)
    {
        string key = string.Join(' ', placement.Order());
        if (_values.TryGetValue(key, out double known))
            return known;
        if (_values.Count == MostValuesRemembered)
            _values.Clear();
        return _values[key] = Ask(new() { Value = new() { Sensors = { placement } } }).Value.Penalty;
    }

    public double[] Gains(IReadOnlyList<int> placement, IReadOnlyList<int> candidates) =>
        candidates.Count == 0
            ? []
            : [.. Ask(new() { Gains = new() { Sensors = { placement }, Candidates = { candidates } } }).Gains.Gains];

    public SourceOutcome[] Sources(IReadOnlyList<int> placement) =>
    [
        .. Ask(new() { SourcePenalties = new() { Sensors = { placement } } }).SourcePenalties.Sources
            .Select(source => new SourceOutcome(source.Id, source.Weight, source.Probability, source.Penalty)),
    ];

    public TailOutcome Tail(IReadOnlyList<int> placement, double share)
    {
        PenaltyDistribution answer = Ask(new() { Distribution = new() { Sensors = { placement }, Tail = share } }).Distribution;
        return new TailOutcome(answer.ValueAtRisk, answer.ConditionalValueAtRisk, answer.Worst);
    }

    public double[][] Curves(IReadOnlyList<int[]> placements)
    {
        var question =
            new CurvesQuestion { Placements = { placements.Select(sensors => new ValueQuestion { Sensors = { sensors } }) } };
        var penalties = new Queue<double>(Ask(new() { Curves = question }).Curves.Penalties);
        return [.. placements.Select(sensors => Array.ConvertAll(sensors, _ => penalties.Dequeue()))];
    }

    public Cut[] Cuts(IReadOnlyList<int> sensors, IReadOnlyList<double> fractions, int groupCount, IReadOnlyList<int> candidates)
    {
        var question = new CutsQuestion
        {
            Sensors = { sensors },
            Fractions = { fractions },
            GroupCount = groupCount,
            Candidates = { candidates }
        };
        return
        [
            .. Ask(new() { Cuts = question }).Cuts.Cuts.Select(cut =>
                new Cut(cut.Constant, [.. cut.Sensors], [.. cut.Coefficients])),
        ];
    }

    public IPenaltyOracle Excess(double over, double beyond) =>
        With(new(_open) { Excess = new() { Over = over, Beyond = beyond } });

    public IPenaltyOracle CountAbove(double level) => With(new(_open) { CountAbove = level });

    public IPenaltyOracle Exponential(double steepness) => With(new(_open) { Steepness = steepness });

    public IPenaltyOracle Reweighted(IReadOnlyList<double> factors) => With(new(_open) { SourceFactors = { factors } });

    public void Dispose() => _stream.Dispose();

    private RemoteOracle With(OpenQuestion open) => new(_evaluation, open);

    private QueryResponse Ask(QueryRequest question) => _stream.AskAsync(question).GetAwaiter().GetResult();
}
