using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Plumewatch.Simulation.Engine.Transport;

namespace Plumewatch.Simulation.Engine.Harm;

/// <summary>Counts the litres drawn above the hazard concentration.</summary>
internal sealed unsafe class VolumeMeter(FlowHistory flows, HarmModel model) : HarmMeter(flows)
{
    private readonly float _hazardMgPerL = (float)model.HazardMgPerL;
    private readonly float[] _weights =
        [.. Enumerable.Range(0, flows.Network.JunctionCount).Select(j => (float)model.WeightOf(j))];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Observe(in Tile tile)
    {
        if (!tile.IsDrawn)
            return;
        Vector512<float> hazard = Vector512.Create(_hazardMgPerL);
        float weight = _weights[tile.Node];

        // Lanes are in order of their starts, so those above the hazard are mostly neighbours.
        nint first = 0, end = tile.VectorCount;
        while (first < end && !Vector512.GreaterThanAny(tile.Summaries[(int)first].Peak, hazard))
            first++;
        while (first < end && !Vector512.GreaterThanAny(tile.Summaries[(int)end - 1].Peak, hazard))
            end--;
        if (first == end)
            return;
        fixed (Vector512<float>* concentrations = tile.Concentrations, volumes = AddedIn(tile))
            Add(tile.Litres, weight, concentrations + first, volumes + first, end - first, tile.VectorCount);
    }

    // Written out, since a loop of so few turns would take longer than its work.
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private void Add(
        ReadOnlySpan<float> draws, float weight, Vector512<float>* concentrations, Vector512<float>* volumes, nint count,
        nint stride)
    {
        Vector512<float> hazard = Vector512.Create(_hazardMgPerL);
        foreach (float draw in draws)
        {
            Vector512<float> litres = Vector512.Create(draw * weight);
            Add(concentrations[0], hazard, litres, volumes);
            if (count > 1) Add(concentrations[1], hazard, litres, volumes + 1);
            if (count > 2) Add(concentrations[2], hazard, litres, volumes + 2);
            if (count > 3) Add(concentrations[3], hazard, litres, volumes + 3);
            if (count > 4) Add(concentrations[4], hazard, litres, volumes + 4);
            if (count > 5) Add(concentrations[5], hazard, litres, volumes + 5);
            concentrations += stride;
            volumes += stride;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Add(Vector512<float> mgPerL, Vector512<float> hazard, Vector512<float> litres, Vector512<float>* sum)
    {
        Vector512<float> volume = *sum;
        *sum = Vector512.ConditionalSelect(Vector512.GreaterThan(mgPerL, hazard), volume + litres, volume);
    }
}

/// <summary>Counts the milligrams drawn.</summary>
internal sealed class MassMeter(FlowHistory flows, HarmModel model) : HarmMeter(flows)
{
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Observe(in Tile tile)
    {
        if (!tile.IsDrawn)
            return;
        Span<Vector512<float>> masses = AddedIn(tile);
        float weight = (float)model.WeightOf(tile.Node);
        int at = 0;
        foreach (float draw in tile.Litres)
        {
            for (int v = 0; v < tile.VectorCount; v++, at++)
                masses[at] += tile.Concentrations[at] * (draw * weight);
        }
    }
}
