using Plumewatch.Optimizer.Engine.Exact;

namespace Plumewatch.Optimizer.Engine.Criteria;

/// <summary>The mean under the worst probabilities of the sources that an uncertainty set allows.</summary>
/// <param name="nominal">By source: its given probability.</param>
public sealed class RobustMean(IPenaltyOracle oracle, double[] nominal, UncertaintySet probabilities) : Criterion(oracle)
{
    public IReadOnlyList<double> Nominal => nominal;

    public UncertaintySet Probabilities => probabilities;

    public override double Value(IReadOnlyList<int> placement) => probabilities.WorstValue(Penalties(placement));

    // The worst case is at least the mean under any one choice of probabilities.
    public override Guide GuideAt(IReadOnlyList<int> placement) => new(
        Oracle.Reweighted([.. probabilities.Worst(Penalties(placement)).Select((worst, source) => PerNominal(worst, source))]), bound => bound);

    public override void Prove(Search search) => BranchAndCut.Run(search, this);

    /// <summary>An amount divided by a source's given probability; 0 for a source that has none.</summary>
    public double PerNominal(double amount, int source) => nominal[source] > 0 ? amount / nominal[source] : 0;

    private double[] Penalties(IReadOnlyList<int> placement) => Array.ConvertAll(Oracle.Sources(placement), source => source.Penalty);
}
