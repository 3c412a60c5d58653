using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Plumewatch.Simulation.Engine.Harm;

/// <summary>The share of people who respond to a dose. It never falls as the dose rises, and is 0 without one.</summary>
public abstract record DoseResponse
{
    /// <summary>Near any dose d the response goes like d^p. This is the largest p; infinity for a step.</summary>
    internal abstract double Steepness { get; }

    /// <summary>A bound on d^2 f''(d) / f(d), which for d^p is p (p - 1).</summary>
    internal virtual double Bend => Math.Pow(Steepness + 1, 2);

    /// <summary>A bound on d^3 f'''(d) / f(d), which for d^p is p (p - 1) (p - 2).</summary>
    internal virtual double Wiggle => Math.Pow(Steepness + 1, 3);

    /// <summary>Replaces each dose, in mg/kg, by its response.</summary>
    internal abstract void Evaluate(Span<Vector512<float>> doses);
}

/// <summary>Phi(slope * log10(dose / median dose)).</summary>
public sealed record ProbitResponse(double Slope, double MedianDoseMgPerKg) : DoseResponse
{
    private readonly float _perOctave = (float)(Slope * Math.Log10(2));
    private readonly float _intercept = (float)(-Slope * Math.Log10(MedianDoseMgPerKg));

    public static ProbitResponse Bwsn { get; } = new(0.34, 41);

    // Steepest at the end of the tail.
    internal override double Steepness => SlopeOfLn * (VectorMath.TailEnd + 0.2);

    // p (1 - p) is at most a quarter, and p falls by at most SlopeOfLn^2 for each unit of ln d.
    internal override double Bend => Steepness < 1 ? 0.25 + SlopeOfLn * SlopeOfLn : base.Bend;

    internal override double Wiggle => Steepness < 1 ? 0.4 + 3 * SlopeOfLn * SlopeOfLn : base.Wiggle;

    private double SlopeOfLn => Slope / Math.Log(10);

    // Two short loops, because the processor overlaps their iterations and would not those of one long loop.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    internal override void Evaluate(Span<Vector512<float>> doses)
    {
        Vector512<float> slope = Vector512.Create(_perOctave), intercept = Vector512.Create(_intercept);
        foreach (ref Vector512<float> value in doses)
            value = VectorMath.Log2(value) * slope + intercept;
        foreach (ref Vector512<float> value in doses)
            value = VectorMath.Normal(value);
    }
}

/// <summary>EPA's A (1 + M e) / (1 + N e), with e = exp(-dose / tau).</summary>
public sealed record SigmoidResponse(double A, double M, double N, double TauMgPerKg) : DoseResponse
{
    // With x = dose / tau it grows like x at first, and then like exp(x) until x reaches ln N.
    internal override double Steepness => 1 + Math.Log(Math.Max(N, 1));

    // With u = 1 - e, 1 + M e = u + (1 + M) e. That sum has no cancellation, although M is usually -1 and e nearly 1.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    internal override void Evaluate(Span<Vector512<float>> doses)
    {
        float a = (float)A, onePlusM = (float)(1 + M), onePlusN = (float)(1 + N), perTau = (float)(1 / TauMgPerKg);
        foreach (ref Vector512<float> value in doses)
        {
            (Vector512<float> e, Vector512<float> u) = VectorMath.ExpOfNegative(value * perTau);
            Vector512<float> hasDose = Vector512.GreaterThan(value, Vector512<float>.Zero);
            value = ((u + e * onePlusM) / (u + e * onePlusN) * a) & hasDose;
        }
    }
}

/// <summary>Everybody whose dose is strictly above the threshold.</summary>
public sealed record ThresholdResponse(double ThresholdMgPerKg) : DoseResponse
{
    internal override double Steepness => double.PositiveInfinity;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    internal override void Evaluate(Span<Vector512<float>> doses)
    {
        Vector512<float> threshold = Vector512.Create((float)ThresholdMgPerKg);
        foreach (ref Vector512<float> value in doses)
            value = Vector512.GreaterThan(value, threshold) & Vector512<float>.One;
    }
}
