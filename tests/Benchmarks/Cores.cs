using System.Diagnostics;

namespace Plumewatch.Benchmarks;

internal static class Cores
{
    /// <summary>
    /// Keeps the processes that the main thread starts to one core or two, so that a run on one thread cannot write or collect
    /// garbage on a spare core. macOS has no such setting.
    /// </summary>
    public static T Confined<T>(int count, Func<T> run)
    {
        if (!OperatingSystem.IsLinux() && !OperatingSystem.IsWindows())
            return run();
        using var self = Process.GetCurrentProcess();
        nint all = self.ProcessorAffinity;
        // The first and the last are not two threads of one core, whichever way they are numbered.
        nint first = all & -all, last = (nint)1 << (int)nuint.Log2((nuint)all);
        self.ProcessorAffinity = count == 1 ? first : first | last;
        try
        {
            return run();
        }
        finally
        {
            self.ProcessorAffinity = all;
        }
    }
}
