using Plumewatch.Evaluation.Engine;
using Plumewatch.V1;
using Cut = Plumewatch.Evaluation.Engine.Cut;

namespace Plumewatch.Evaluation.Partitions;

/// <summary>The sums of a run of blocks that another evaluator holds. The stream opens with the first question.</summary>
internal sealed class RemoteSums(
    PartitionService.PartitionServiceClient partition, OpenQuestion open, Range blocks, CancellationToken cancellation)
    : IBlockSums, IDisposable
{
    private readonly Dialogue<SumRequest, SumResponse> _stream = new(
        () => partition.Sum(cancellationToken: cancellation),
        new() { Query = new() { Open = open }, FirstBlock = blocks.Start.Value, BlockEnd = blocks.End.Value });

    public double Value(int[] placed) => Ask(new QueryRequest { Value = Placed(placed) }).Sums[0];

    public double[] ValuesByBlock(int[] placed) => [.. Ask(new QueryRequest { SourcePenalties = Placed(placed) }).Sums];

    public BlockScore[] ScoresByBlock(int[] placed) =>
        [.. Ask(new SumRequest { Scores = Placed(placed) }).Sums.Chunk(3).Select(sums =>
            new BlockScore(sums[0], sums[1], sums[2]))];

    public float[] ExpectedByLane(int[] placed) =>
        [.. Ask(new QueryRequest { Distribution = new() { Sensors = { placed } } }).Penalties];

    public double[] Gains(int[] placed, IReadOnlyList<int> candidates) =>
        [.. Ask(new QueryRequest { Gains = new() { Sensors = { placed }, Candidates = { candidates } } }).Sums];

    public double[][] Steps(IReadOnlyList<int[]> placements)
    {
        var steps = new Queue<double>(
            Ask(new QueryRequest { Curves = new() { Placements = { placements.Select(Placed) } } }).Sums);
        return [.. placements.Select(sensors => Array.ConvertAll(sensors, _ => steps.Dequeue()))];
    }

    public Cut[] Cuts(
        IReadOnlyList<int> sensors, IReadOnlyList<double> fractions, int groupCount, IReadOnlyList<int> candidates) =>
    [
        .. Ask(new QueryRequest
        {
            Cuts = new()
            {
                Sensors = { sensors },
                Fractions = { fractions },
                GroupCount = groupCount,
                Candidates = { candidates },
            },
        }).Cuts.Select(cut => new Cut(cut.Constant, [.. cut.Sensors], [.. cut.Coefficients])),
    ];

    public void Dispose() => _stream.Dispose();

    private static ValueQuestion Placed(int[] sensors) => new() { Sensors = { sensors } };

    private SumResponse Ask(QueryRequest query) => Ask(new SumRequest { Query = query });

    private SumResponse Ask(SumRequest question) => _stream.AskAsync(question).GetAwaiter().GetResult();
}
