using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Plumewatch.Evaluation.Engine;

/// <summary>
/// For each scenario of a block, a few penalty levels with a mass on each. A further sensor gains the mass of each level
/// times the distance by which it undercuts it. A placement's outcomes and a Benders cut both take this form.
/// </summary>
internal sealed class Levels
{
    private Vector256<float>[] _levels = new Vector256<float>[LaneMath.MostVectors];
    private Vector256<float>[] _masses = new Vector256<float>[LaneMath.MostVectors];
    private int _vectors;

    public int Count { get; private set; }

    public void Reset(int count, int vectors)
    {
        (Count, _vectors) = (count, vectors);
        if (_levels.Length < count * vectors)
            (_levels, _masses) = (new Vector256<float>[2 * count * vectors], new Vector256<float>[2 * count * vectors]);
    }

    public Span<Vector256<float>> Level(int index) => _levels.AsSpan(index * _vectors, _vectors);

    public Span<Vector256<float>> Mass(int index) => _masses.AsSpan(index * _vectors, _vectors);

    public double WeightedSum() => LaneMath.Dot(_levels.AsSpan(0, Count * _vectors), _masses);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Gain(ReadOnlySpan<float> row)
    {
        ReadOnlySpan<Vector256<float>> penalties = row.Vectors();
        Vector256<float> even = default, odd = default;
        for (int index = 0; index < Count; index++)
        {
            ReadOnlySpan<Vector256<float>> level = Level(index), mass = Mass(index);
            for (int v = 0; v < level.Length; v += 2)
            {
                even += Vector256.MaxNative(level[v] - penalties[v], Vector256<float>.Zero) * mass[v];
                odd += Vector256.MaxNative(level[v + 1] - penalties[v + 1], Vector256<float>.Zero) * mass[v + 1];
            }
        }
        return LaneMath.Total(even + odd);
    }

    /// <summary>Equal fingerprints mean equal gains.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public ulong Fingerprint()
    {
        ReadOnlySpan<ulong> levels = MemoryMarshal.Cast<Vector256<float>, ulong>(_levels.AsSpan(0, Count * _vectors));
        ReadOnlySpan<ulong> masses = MemoryMarshal.Cast<Vector256<float>, ulong>(_masses.AsSpan());
        ulong hash = 1;
        for (int i = 0; i < levels.Length; i++)
            hash = (ulong.RotateLeft(hash, 29) ^ levels[i]) * 0x9E37_79B9_7F4A_7C15 + masses[i];
        return hash;
    }
}
