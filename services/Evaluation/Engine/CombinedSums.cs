namespace Plumewatch.Evaluation.Engine;

/// <summary>The sums of consecutive runs of blocks, asked all at once and put together.</summary>
public sealed class CombinedSums(IReadOnlyList<IBlockSums> partitions) : IBlockSums
{
    public double Value(int[] placed) => Ask(part => part.Value(placed)).Sum();

    public double[] ValuesByBlock(int[] placed) => [.. Ask(part => part.ValuesByBlock(placed)).SelectMany(values => values)];

    public BlockScore[] ScoresByBlock(int[] placed) => [.. Ask(part => part.ScoresByBlock(placed)).SelectMany(scores => scores)];

    public float[] ExpectedByLane(int[] placed) => [.. Ask(part => part.ExpectedByLane(placed)).SelectMany(lanes => lanes)];

    public double[] Gains(int[] placed, IReadOnlyList<int> candidates) =>
        Ask(part => part.Gains(placed, candidates)).Aggregate(Add);

    public double[][] Steps(IReadOnlyList<int[]> placements) =>
        Ask(part => part.Steps(placements)).Aggregate((sums, more) => [.. sums.Zip(more, Add)]);

    public Cut[] Cuts(
        IReadOnlyList<int> sensors, IReadOnlyList<double> fractions, int groupCount, IReadOnlyList<int> candidates) =>
        Ask(part => part.Cuts(sensors, fractions, groupCount, candidates)).Aggregate((sums, more) => [.. sums.Zip(more, Add)]);

    private static double[] Add(double[] one, double[] other) => [.. one.Zip(other, (a, b) => a + b)];

    // Only a group that straddles two runs has terms from both.
    private static Cut Add(Cut one, Cut other)
    {
        if (one.Sensors.Length == 0 || other.Sensors.Length == 0)
            return (one.Sensors.Length == 0 ? other : one) with { Constant = one.Constant + other.Constant };
        var terms = one.Sensors.Zip(one.Coefficients).Concat(other.Sensors.Zip(other.Coefficients))
            .AggregateBy(term => term.First, 0.0, (sum, term) => sum + term.Second).OrderBy(term => term.Key).ToArray();
        return new Cut(one.Constant + other.Constant, [.. terms.Select(term => term.Key)], [.. terms.Select(term => term.Value)]);
    }

    // The threads only wait, so there is one for each partition whatever the number of cores.
    private T[] Ask<T>(Func<IBlockSums, T> question) =>
        Task.WhenAll(partitions.Select(part => Task.Run(() => question(part)))).GetAwaiter().GetResult();
}
