using Plumewatch.Optimizer.Engine.Exact;

namespace Plumewatch.Optimizer.Engine.Criteria;

/// <summary>The mean under the worst probabilities of the sources that an uncertainty set allows.</summary>
/// <param name="nominal">By source: its given probability.</param>
public sealed class RobustMean(IPenaltyOracle oracle, double[] nominal, UncertaintySet probabilities) : Criterion(oracle)
{
    private readonly CutSource _cuts = CutSource.Of(oracle) with { Uncertainty = probabilities, Nominal = nominal };

    public UncertaintySet Probabilities => probabilities;

    /// <summary>
    /// Set when every weight moves by this same share and multiplies an outcome of 0 or 1. The worst case then rises with
    /// the mean, so the mean's optimum is Carr's permanent solution. With counts or fractions for outcomes it need not be.
    /// </summary>
    public double? PermanentProportion { get; init; }

    public override double Value(IReadOnlyList<int> placement) => probabilities.WorstValue(Penalties(placement));

    // The worst case is at least the mean under any one choice of probabilities.
    public override Guide GuideAt(IReadOnlyList<int> placement) =>
        new(Oracle.Reweighted([.. probabilities.Worst(Penalties(placement)).Select(_cuts.PerNominal)]), bound => bound);

    public override void Prove(Search search)
    {
        if (PermanentProportion is { } share)
        {
            Search central = search.Subproblem(
                Oracle, () => double.PositiveInfinity, search.GapTolerance / 2, mean =>
                    Math.Min((1 + share) * mean, share + (1 - share) * mean));
            central.Offer(search.Best);
            central.Criterion.Prove(central);
        }
        BranchAndCut.Run(search, [_cuts]);
    }

    private double[] Penalties(IReadOnlyList<int> placement) =>
        Array.ConvertAll(Oracle.Sources(placement), source => source.Penalty);
}
