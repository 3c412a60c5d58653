using System.Runtime.CompilerServices;
using Plumewatch.V1;

namespace Plumewatch.Cli;

/// <summary>Sets the runtime up for a command that soon ends. A server keeps the defaults, which pay off over time.</summary>
internal static class Startup
{
    /// <summary>Call it before anything else.</summary>
    public static StartupProfile? Prepare(string[] args)
    {
        if (args is [] or ["serve" or "cluster" or "gateway", ..])
            return null;
        // Libraries then use plain reflection, and do not generate code for each field and service that they meet.
        AppContext.SetSwitch("System.Runtime.CompilerServices.RuntimeFeature.IsDynamicCodeSupported", false);
        AppContext.SetSwitch(Descriptors.BuiltByProgramSwitch, true);
        StartupProfile? profile = StartupProfile.Start(args[0]);
        BuildDescriptors();
        return profile;
    }

    // Compiling a method can enter the assemblies that it names, which has to wait for the switch.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void BuildDescriptors() => Descriptors.Build();
}
