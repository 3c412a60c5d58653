using Plumewatch.Optimizer.Engine.Exact;
using Plumewatch.Optimizer.Engine.Rules;

namespace Plumewatch.Optimizer.Engine.FlowPatterns;

/// <summary>Numbers by node: their central values, and the set that they lie in.</summary>
public sealed record Guess(double[] Central, UncertaintySet Set)
{
    public bool IsCertain => Set.Width == 0;

    public static Guess Certain(double[] values) => new(values, UncertaintySet.Around(values, 0, "values", ""));
}

/// <param name="Worst">The worst case found. Its value is exact when <paramref name="UpperBound"/> equals it.</param>
/// <param name="Ascent">With both sides uncertain: what alternating ascent alone found.</param>
public sealed record Appraisal(Exposure Exposure, double Nominal, Realisation Worst, double UpperBound, double? Ascent);

/// <summary>
/// Carr's min-max placement: the least harm under the worst attack weights and amounts (people, or 1 for each node).
/// </summary>
public sealed class RobustPlacement(SpreadModel model, Guess weights, Guess amounts, int seed)
{
    // Counts and not times, so that a result does not depend on the machine.
    private const int MostExactNodes = 2000, MostNodesForExact = 1000, SwapsTried = 6;

    private readonly Dictionary<string, Appraisal> _assessed = [];

    public bool IsBilinear => !weights.IsCertain && !amounts.IsCertain;

    public double Nominal(IReadOnlyList<int> placement) => model.ExposureOf(placement).Value(weights.Central, amounts.Central);

    /// <summary>The worst case by one ascent: exact unless both sides are uncertain.</summary>
    public double Estimate(IReadOnlyList<int> placement) =>
        new BilinearWorstCase(model.ExposureOf(placement), weights.Set, amounts.Set).AscendFrom(weights.Central).Value;

    public double McCormick(Appraisal appraisal) =>
        new BilinearWorstCase(appraisal.Exposure, weights.Set, amounts.Set).McCormick();

    public Appraisal Assess(IReadOnlyList<int> placement, SearchClock clock)
    {
        string key = string.Join(' ', placement.Order());
        if (_assessed.TryGetValue(key, out Appraisal? known))
            return known;
        Exposure exposure = model.ExposureOf(placement);
        var bilinear = new BilinearWorstCase(exposure, weights.Set, amounts.Set);
        // With one side certain, the first step of the ascent is the sort that gives the worst case.
        Realisation ascent = IsBilinear ? bilinear.Ascend(seed) : bilinear.AscendFrom(weights.Central);
        (Realisation worst, double bound) = IsBilinear
            ? bilinear.Solve(ascent, model.NodeCount <= MostNodesForExact ? MostExactNodes : 1, clock)
            : (ascent, ascent.Value);
        if (_assessed.Count == 16)
            _assessed.Clear();
        return _assessed[key] = new Appraisal(
            exposure, exposure.Value(weights.Central, amounts.Central), worst, bound, IsBilinear ? ascent.Value : null);
    }

    /// <summary>The best placement for the central values.</summary>
    public void MinimiseNominal(Incumbent search, bool exact)
    {
        CutSource central = Cuts(Guess.Certain(weights.Central), amounts.Central, byNode: false);
        Construct(search, central, Nominal);
        if (exact)
            BranchAndCut.Run(search, [central]);
    }

    /// <summary>
    /// With one side uncertain, the dual of its worst case joins the master problem. With both, the weights are handled
    /// that way, and the worst amounts are generated: each round adds those of the last round's placement as a constraint.
    /// </summary>
    /// <param name="search">Its objective is the upper bound of <see cref="Assess"/>, and it has a placement.</param>
    public void MinimiseWorst(Incumbent search)
    {
        if (!IsBilinear)
        {
            BranchAndCut.Run(
                search, [amounts.IsCertain
                    ? Cuts(weights, amounts.Set.Low, byNode: false)
                    : Cuts(amounts, weights.Set.Low, byNode: true)]);
            return;
        }

        List<double[]> generated = [];
        double Relaxed(IReadOnlyList<int> placement) => model.ExposureOf(placement) is var exposure && generated.Count > 0
            ? generated.Max(worst => weights.Set.WorstValue(exposure.BySource(worst)))
            : 0;

        search.Begin("generating worst cases");
        for (int[] placement = search.Best; !search.IsProven;)
        {
            double tolerance = Math.Max(search.GapTolerance / 2, (1 - search.LowerBound / search.BestValue) / 20);
            Realisation worst = Assess(placement, search.Clock).Worst;
            if (worst.Value > Relaxed(placement) * (1 + search.GapTolerance / 4))
                generated.Add(worst.Amounts);
            else if (search.LowerBound >= Relaxed(placement) * (1 - search.GapTolerance))
                return;
            else
                tolerance = search.GapTolerance / 2;

            var round = new Incumbent(Relaxed, search.Rules, search.Clock, tolerance)
            {
                Ceiling = () => search.Cutoff,
                Observer = search.Follow(bound => bound)
            };
            round.Offer(search.Best);
            round.Offer(placement);
            BranchAndCut.Run(round, [.. generated.Select(worstAmounts => Cuts(weights, worstAmounts, byNode: false))]);
            placement = round.Best;
        }
    }

    // Any positive weight will do inside a cut, as long as the master problem knows it; the high end is 0 only when all are.
    private CutSource Cuts(Guess own, IReadOnlyList<double> others, bool byNode)
    {
        Cut[] Make(IReadOnlyList<int> sensors, IReadOnlyList<double> fractions, int groupCount, IReadOnlyList<int> candidates) =>
            model.Cuts(sensors, fractions, byNode ? others : own.Set.High, byNode ? own.Set.High : others, byNode);

        return new CutSource(Make, Make([], [], 0, []).Sum(cut => cut.Constant))
        {
            Uncertainty = own.IsCertain ? null : own.Set,
            Nominal = own.Set.High
        };
    }

    // Two sensors can close two routes that neither closes alone, so gains are not submodular and give no bound.
    // A cut's coefficients overstate them, and only pick the sensors that are worth scoring.
    private static void Construct(Incumbent search, CutSource source, Func<IReadOnlyList<int>, double> value)
    {
        search.Begin("greedy");
        PlacementRules rules = search.Rules;
        List<int> placement = rules.Allows([]) ? [] : [.. Feasibility.Smallest(rules)];
        search.Offer(placement);
        while (rules.Candidates.Any(rules.RoomIn(placement)))
        {
            search.Clock.WithoutLimit().Check();
            double[] promise = new double[rules.NodeCount];
            foreach ((int sensor, double coefficient) in source.Cuts(placement, [], 0, []).SelectMany(cut =>
                cut.Sensors.Zip(cut.Coefficients)))
                promise[sensor] += coefficient;
            IEnumerable<int> ranked = rules.Candidates.Where(rules.RoomIn(placement)).OrderByDescending(sensor =>
                promise[sensor]);
            placement.Add(ranked.Take(search.Clock.IsUp ? 1 : SwapsTried).MinBy(sensor => value([.. placement, sensor])));
            search.Offer(placement);
        }
    }
}
