using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Plumewatch.Simulation.Engine.Transport;

/// <summary>Vectors that each fill one cache line. An ordinary array is aligned to 8 bytes, so each would touch two.</summary>
internal sealed unsafe class AlignedVectors
{
    private const int CacheLine = 64;

    // Pinned, and alive for as long as this is.
    private readonly Vector512<float>[] _memory;

    /// <param name="zeroCount">How many at the start are zero. The rest are undefined, and take no memory until written.</param>
    public AlignedVectors(int length, int zeroCount = 0)
    {
        _memory = LargePages.Allocate<Vector512<float>>(length + 1);
        Origin = (Vector512<float>*)(((nint)Unsafe.AsPointer(ref _memory[0]) + CacheLine - 1) & -CacheLine);
        Length = length;
        Span[..zeroCount].Clear();
    }

    public int Length { get; }

    public Vector512<float>* Origin { get; }

    public Span<Vector512<float>> Span => new(Origin, Length);
}
