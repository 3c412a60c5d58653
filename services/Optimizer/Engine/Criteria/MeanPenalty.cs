using Plumewatch.Optimizer.Engine.Exact;

namespace Plumewatch.Optimizer.Engine.Criteria;

public sealed class MeanPenalty(IPenaltyOracle oracle) : Criterion(oracle)
{
    public override double Value(IReadOnlyList<int> placement) =>
        placement.Count == 0 ? Oracle.NoSensorValue : Oracle.Value(placement);

    public override Guide GuideAt(IReadOnlyList<int> placement) => new(Oracle, bound => bound, owned: false);

    public override void Prove(Search search) => BranchAndCut.Run(search, [CutSource.Of(Oracle)]);
}
