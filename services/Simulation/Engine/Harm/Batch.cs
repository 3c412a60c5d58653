using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Plumewatch.Simulation.Engine.Transport;

namespace Plumewatch.Simulation.Engine.Harm;

/// <summary>Scenarios that share their source nodes and are stored together.</summary>
public sealed record ScenarioBlock(int Index, Scenario[] Scenarios);

/// <summary>Blocks whose lanes lie side by side: one large block, or small ones that fill a bundle together.</summary>
/// <remarks>
/// A bundle visits the union of its plumes, and a visit costs far less for each lane when it has many. So small blocks are
/// packed with those whose plumes overlap theirs most. The packing depends only on the graph and the blocks.
/// </remarks>
internal sealed class Batch
{
    // A visit costs as much as this many vectors of arithmetic before it does any.
    private const double VisitCost = 3;

    // A block that does not join is packed with others, and then costs about this share of being routed alone.
    private const double SharedCost = 0.5;

    public List<ScenarioBlock> Blocks { get; } = [];

    public int LaneCount { get; private set; }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static List<Batch> Pack(IReadOnlyList<ScenarioBlock> blocks, TransportGraph graph)
    {
        List<Batch> batches = [];
        List<Candidate> small = [];
        foreach (ScenarioBlock block in blocks)
        {
            if (block.Scenarios.Length > Bundle.MaxLanes / 2)
                batches.Add(Of(block));
            else
                small.Add(new Candidate(block, graph.SketchesUntil(LastStop(block)).Of(block.Scenarios)));
        }

        // The largest plume that is left starts a batch.
        small = [.. small.OrderByDescending(candidate => PlumeSketches.Size(candidate.Sketch))];
        while (small.Count > 0)
        {
            Batch batch = Of(small[0].Block);
            Vector512<int> union = small[0].Sketch;
            small.RemoveAt(0);
            for (int best; (best = batch.BestAddition(small, union)) >= 0; small.RemoveAt(best))
            {
                batch.Add(small[best].Block);
                union = PlumeSketches.Union(union, small[best].Sketch);
            }
            batches.Add(batch);
        }
        return batches;
    }

    private static Batch Of(ScenarioBlock block)
    {
        var batch = new Batch();
        batch.Add(block);
        return batch;
    }

    private static int LastStop(ScenarioBlock block) =>
        block.Scenarios.SelectMany(scenario => scenario.Injections).Max(injection => injection.StopSeconds);

    private static double Cost(Vector512<int> sketch, double vectors) => PlumeSketches.Size(sketch) * (VisitCost + vectors);

    private void Add(ScenarioBlock block)
    {
        Blocks.Add(block);
        LaneCount += block.Scenarios.Length;
    }

    /// <returns>The candidate that saves most by joining instead of being routed apart; -1 when none saves anything.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int BestAddition(List<Candidate> candidates, Vector512<int> union)
    {
        double now = Cost(union, Bundle.VectorsFor(LaneCount)), bestSaving = 0;
        int best = -1;
        for (int i = 0; i < candidates.Count; i++)
        {
            (ScenarioBlock block, Vector512<int> sketch) = candidates[i];
            int lanes = block.Scenarios.Length;
            if (LaneCount + lanes > Bundle.MaxLanes)
                continue;
            double joined = Cost(PlumeSketches.Union(union, sketch), Bundle.VectorsFor(LaneCount + lanes));
            double saving = now + SharedCost * Cost(sketch, Bundle.VectorsFor(lanes)) - joined;
            if (saving > bestSaving)
                (best, bestSaving) = (i, saving);
        }
        return best;
    }

    private readonly record struct Candidate(ScenarioBlock Block, Vector512<int> Sketch);
}
