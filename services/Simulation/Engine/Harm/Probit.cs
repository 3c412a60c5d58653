using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Plumewatch.Simulation.Engine.Harm;

/// <summary>
/// The two functions of the dose response, as polynomials: a table would need a gather, which costs more than both.
/// The coefficients are Chebyshev fits.
/// </summary>
internal static class Probit
{
    /// <summary>Below this many standard deviations the share affected, under one in a billion, counts as 0.</summary>
    public const float TailEnd = 6;

    /// <summary>The base-2 logarithm, within 3e-5. Zero gives -127.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<float> Log2(Vector256<float> x)
    {
        Vector256<int> bits = x.AsInt32();
        Vector256<float> exponent = Vector256.ConvertToSingle((bits >> 23) - Vector256.Create(127));
        Vector256<float> t =
            (bits & Vector256.Create(0x007F_FFFF) | Vector256.Create(0x3F80_0000)).AsSingle() - Vector256<float>.One;
        Vector256<float> t2 = t * t;
        Vector256<float> high =
            Vector256.FusedMultiplyAdd(Line(t, 0.0430049578f, -0.187488605f), t2, Line(t, 0.409470299f, -0.706486449f));
        return Vector256.FusedMultiplyAdd(high, t2, Line(t, 1.44149241f, 1.65146709e-5f) + exponent);
    }

    /// <summary>The standard normal distribution function, within a relative 7e-5 above the end of the tail.</summary>
    /// <remarks>
    /// The sixteenth root of the lower tail is smooth enough for a short polynomial; four squarings undo the root.
    /// </remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<float> Normal(Vector256<float> z)
    {
        Vector256<float> distance = Vector256.Abs(z);
        Vector256<float> x = Vector256.MinNative(distance, Vector256.Create(TailEnd));
        Vector256<float> x2 = x * x;
        Vector256<float> high =
            Vector256.FusedMultiplyAdd(Line(x, 2.06322893e-7f, -2.45271276e-6f), x2, Line(x, -3.61162115e-5f, 6.8024879e-4f));
        Vector256<float> low =
            Vector256.FusedMultiplyAdd(Line(x, -1.39910535e-3f, -0.0177549739f), x2, Line(x, -0.0477821811f, 0.957604609f));
        Vector256<float> tail = Vector256.FusedMultiplyAdd(high, x2 * x2, low) & Vector256.Equals(x, distance);
        tail *= tail;
        tail *= tail;
        tail *= tail;
        tail *= tail;
        return Vector256.ConditionalSelect(Vector256.GreaterThan(z, Vector256<float>.Zero), Vector256<float>.One - tail, tail);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<float> Line(Vector256<float> x, float slope, float intercept) =>
        Vector256.FusedMultiplyAdd(x, Vector256.Create(slope), Vector256.Create(intercept));
}
