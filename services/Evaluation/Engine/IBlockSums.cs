namespace Plumewatch.Evaluation.Engine;

/// <summary>
/// A block's shares of the expected penalty, of the chance of detection, and of the penalty of detected scenarios.
/// </summary>
public readonly record struct BlockScore(double Value, double Detected, double DetectedHarm);

/// <summary>
/// The part of each answer that takes detections to work out, for a run of blocks. Sums are of shares, which add exactly, so
/// the answers of several runs combine to the bits that one pass over all of them gives.
/// </summary>
/// <remarks>
/// Placements are ascending, without repeats. A candidate's own reliability is left out, since a product rounds.
/// </remarks>
public interface IBlockSums
{
    double Value(int[] placed);

    double[] ValuesByBlock(int[] placed);

    BlockScore[] ScoresByBlock(int[] placed);

    float[] ExpectedByLane(int[] placed);

    double[] Gains(int[] placed, IReadOnlyList<int> candidates);

    /// <summary>For each placement, in its own order, what each sensor adds to the penalty.</summary>
    double[][] Steps(IReadOnlyList<int[]> placements);

    /// <inheritdoc cref="CutMaker.Make"/>
    Cut[] Cuts(IReadOnlyList<int> sensors, IReadOnlyList<double> fractions, int groupCount, IReadOnlyList<int> candidates);
}
