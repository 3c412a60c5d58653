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
        {
            nint row = 0, vectors = tile.VectorCount;
            foreach (float draw in tile.Litres)
            {
                Vector512<float> litres = Vector512.Create(draw * weight);
                for (nint at = row + first; at < row + end; at++)
                {
                    Vector512<float> volume = volumes[at], isHazard = Vector512.GreaterThan(concentrations[at], hazard);
                    volumes[at] = Vector512.ConditionalSelect(isHazard, volume + litres, volume);
                }
                row += vectors;
            }
        }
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
