using System.ComponentModel;
using System.Diagnostics;
using System.Runtime.Versioning;

namespace Plumewatch.Benchmarks;

internal static class Cores
{
    /// <summary>
    /// Keeps the processes that are started meanwhile to one core or two, so that a run on one thread cannot write or collect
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
        Confine(self, count == 1 ? first : first | last);
        try
        {
            return run();
        }
        finally
        {
            Confine(self, all);
        }
    }

    // On Linux the setting is a thread's, and a child inherits that of the thread that starts it.
    [SupportedOSPlatform("linux"), SupportedOSPlatform("windows")]
    private static void Confine(Process self, nint cores)
    {
        self.ProcessorAffinity = cores;
        self.Refresh();
        foreach (ProcessThread thread in OperatingSystem.IsLinux() ? self.Threads.Cast<ProcessThread>() : [])
        {
            try
            {
                using var asProcess = Process.GetProcessById(thread.Id);
                asProcess.ProcessorAffinity = cores;
            }
            catch (Exception error) when (error is ArgumentException or InvalidOperationException or Win32Exception)
            {
                // The thread has ended.
            }
        }
    }
}
