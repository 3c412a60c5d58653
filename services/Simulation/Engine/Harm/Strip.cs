using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Plumewatch.Simulation.Engine.Harm;

/// <summary>One vector of lanes through the slices of a tile, and the ways to spread a rise in response over them.</summary>
/// <param name="stride">The vectors from one slice to the next, here and in the harm that is added to.</param>
internal readonly unsafe ref struct Strip(ReadOnlySpan<float> litres, Vector512<float>* concentrations, nint stride)
{
    public readonly ReadOnlySpan<float> Litres = litres;
    public readonly Vector512<float>* Concentrations = concentrations;
    public readonly nint Stride = stride;

    /// <summary>The mg drawn in a slice.</summary>
    public Vector512<float> this[int k]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => Concentrations[k * Stride] * Vector512.Create(Litres[k]);
    }

    /// <summary>A later vector of the same tile, from a later slice.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Strip From(int vector, int slice = 0) => new(Litres[slice..], Concentrations + slice * Stride + vector, Stride);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector512<float> Total()
    {
        Vector512<float> mass = Vector512<float>.Zero;
        for (int k = 0; k < Litres.Length; k++)
            mass += this[k];
        return mass;
    }

    /// <summary>Spreads a rise in proportion to the mass drawn.</summary>
    /// <returns>The rise.</returns>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector512<float> AddLine(
        Vector512<float> start, Vector512<float> end, Vector512<float> drawn, float people, Vector512<float>* added)
    {
        Vector512<float> drinking = Drinking(drawn), rise = Vector512.MaxNative(end - start, Vector512<float>.Zero) & drinking;
        Vector512<float> perMg = (rise * people / drawn) & drinking;
        Vector512<float>* concentration = Concentrations;
        foreach (float draw in Litres)
        {
            *added += *concentration * Vector512.Create(draw) * perMg;
            concentration += Stride;
            added += Stride;
        }
        return rise;
    }

    /// <summary>Spreads a rise along the parabola through the response at the start, the middle and the end.</summary>
    /// <returns>The rise.</returns>
    /// <remarks>
    /// At the share s of the mass the parabola has risen by (rise + bulge) s - bulge s^2. It passes the middle point when the
    /// bulge is four times that point's height above the straight line. Its slope falls by 2 bulge for each unit of s, and
    /// a slice adds its share times the slope at its middle.
    /// </remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector512<float> AddParabola(
        Vector512<float> start, Vector512<float>* middleAndEnd, Vector512<float> drawn, float people, Vector512<float>* added)
    {
        // Limiting the bulge keeps the parabola rising.
        Vector512<float> drinking = Drinking(drawn);
        Vector512<float> rise = Vector512.MaxNative(middleAndEnd[1] - start, Vector512<float>.Zero) & drinking;
        Vector512<float> bulge = Vector512.ClampNative((middleAndEnd[0] - start) * 4 - rise * 2, rise * -0.9f, rise * 0.9f);
        Vector512<float> perMg = (Vector512<float>.One / drawn) & drinking;
        Vector512<float> slope = (rise + bulge) * people, bend = bulge * people;

        Vector512<float>* concentration = Concentrations;
        foreach (float draw in Litres)
        {
            Vector512<float> share = *concentration * Vector512.Create(draw) * perMg, halfFall = bend * share;
            slope -= halfFall;
            *added += share * slope;
            slope -= halfFall;
            concentration += Stride;
            added += Stride;
        }
        return rise;
    }

    // A lane that draws nothing here has no slice to add a rise to.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector512<float> Drinking(Vector512<float> drawn) => Vector512.GreaterThan(drawn, Vector512.Create(1e-30f));
}
