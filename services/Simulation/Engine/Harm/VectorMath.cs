using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Plumewatch.Simulation.Engine.Harm;

/// <summary>
/// The functions of the dose responses, as polynomials. A table would need a gather, which costs more, and .NET's own
/// vector functions round differently on different processors.
/// </summary>
internal static class VectorMath
{
    /// <summary>Below this many standard deviations the share affected, under one in a billion, counts as 0.</summary>
    public const float TailEnd = 6;

    /// <summary>The base-2 logarithm, within 3e-5, by a Chebyshev fit to the mantissa. Zero gives -127.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector512<float> Log2(Vector512<float> x)
    {
        Vector512<int> bits = x.AsInt32();
        Vector512<float> exponent = Vector512.ConvertToSingle((bits >> 23) - Vector512.Create(127));
        Vector512<float> t =
            (bits & Vector512.Create(0x007F_FFFF) | Vector512.Create(0x3F80_0000)).AsSingle() - Vector512<float>.One;
        Vector512<float> t2 = t * t;
        Vector512<float> high = Line(t, 0.0430049578f, -0.187488605f) * t2 + Line(t, 0.409470299f, -0.706486449f);
        return high * t2 + (Line(t, 1.44149241f, 1.65146709e-5f) + exponent);
    }

    /// <summary>The standard normal distribution function, within a relative 7e-5 above the end of the tail.</summary>
    /// <remarks>
    /// The sixteenth root of the lower tail is smooth enough for a short Chebyshev fit; four squarings undo the root.
    /// </remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector512<float> Normal(Vector512<float> z)
    {
        Vector512<float> distance = Vector512.Abs(z);
        Vector512<float> x = Vector512.MinNative(distance, Vector512.Create(TailEnd));
        Vector512<float> x2 = x * x;
        Vector512<float> high = Line(x, 2.06322893e-7f, -2.45271276e-6f) * x2 + Line(x, -3.61162115e-5f, 6.8024879e-4f);
        Vector512<float> root = high * x2 + Line(x, -1.39910535e-3f, -0.0177549739f);
        root = root * x2 + Line(x, -0.0477821811f, 0.957604609f);
        Vector512<float> tail = Vector512.ConditionalSelect(Vector512.Equals(x, distance), root * root, Vector512<float>.Zero);
        tail *= tail;
        tail *= tail;
        tail *= tail;
        return Vector512.ConditionalSelect(Vector512.GreaterThan(z, Vector512<float>.Zero), Vector512<float>.One - tail, tail);
    }

    /// <summary>exp(-x) and 1 - exp(-x), each within a relative 1e-5, for x from 0 to 60. A larger x counts as 60.</summary>
    /// <remarks>With x = n ln 2 + r and r within ln 2 / 2 of zero, exp(-x) = 2^-n (1 - s), where s is a series in r.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static (Vector512<float> Exp, Vector512<float> Complement) ExpOfNegative(Vector512<float> x)
    {
        const float Ln2 = 0.693147181f;
        x = Vector512.MinNative(x, Vector512.Create(60f));
        Vector512<int> n = Vector512.ConvertToInt32Native(Line(x, 1 / Ln2, 0.5f));
        Vector512<float> r = x - Vector512.ConvertToSingle(n) * Ln2;
        Vector512<float> s = Line(r, -1 / 720f, 1 / 120f) * r - Vector512.Create(1 / 24f);
        s = (((s * r + Vector512.Create(1 / 6f)) * r - Vector512.Create(0.5f)) * r + Vector512<float>.One) * r;
        Vector512<float> power = ((Vector512.Create(127) - n) << 23).AsSingle();
        return (power - power * s, Vector512<float>.One - power + power * s);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector512<float> Line(Vector512<float> x, float slope, float intercept) =>
        x * Vector512.Create(slope) + Vector512.Create(intercept);
}
