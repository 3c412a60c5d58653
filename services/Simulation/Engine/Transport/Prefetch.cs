using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;

namespace Plumewatch.Simulation.Engine.Transport;

/// <summary>Asks for memory that will soon be read. It is only a hint, which .NET offers on x64 alone.</summary>
internal static unsafe class Prefetch
{
    private const int CacheLine = 64;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Lines<T>(ref readonly T first, int count)
    {
        if (!Sse.IsSupported)
            return;
        byte* address = (byte*)Unsafe.AsPointer(in first);
        for (int line = 0; line < count; line++)
            Sse.Prefetch1(address + line * CacheLine);
    }
}
