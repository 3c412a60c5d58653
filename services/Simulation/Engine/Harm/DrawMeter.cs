using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Plumewatch.Simulation.Engine.Transport;

namespace Plumewatch.Simulation.Engine.Harm;

/// <summary>The two objectives that depend only on what is drawn in each slice.</summary>
internal static unsafe class DrawMeter
{
    /// <summary>Adds the litres drawn above the hazard concentration.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void AddVolume(in Tile tile, float hazardMgPerL, HarmLedger ledger)
    {
        Vector256<float> hazard = Vector256.Create(hazardMgPerL);
        int vectors = tile.Peaks.Length;
        fixed (Vector256<float>* concentrations = tile.Concentrations, volumes = ledger.At(tile))
        {
            for (int v = 0; v < vectors; v++)
            {
                if (!Vector256.GreaterThanAny(tile.Peaks[v], hazard))
                    continue;
                nint at = v;
                foreach (ref readonly Vertex vertex in tile.Vertices)
                {
                    volumes[at] += Vector256.GreaterThan(concentrations[at], hazard) & Vector256.Create(vertex.Litres);
                    at += vectors;
                }
            }
        }
    }

    /// <summary>Adds the milligrams drawn.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void AddMass(in Tile tile, HarmLedger ledger)
    {
        Span<Vector256<float>> masses = ledger.At(tile);
        int at = 0;
        foreach (ref readonly Vertex vertex in tile.Vertices)
        {
            for (int v = 0; v < tile.Peaks.Length; v++, at++)
                masses[at] += tile.Concentrations[at] * vertex.Litres;
        }
    }
}
