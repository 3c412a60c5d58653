using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;

namespace Plumewatch.V1;

/// <summary>
/// Builds every descriptor on one thread, before any use. Google.Protobuf 3.36 fills an unguarded static dictionary as it
/// builds one, so two threads that each need a first descriptor can break both for the life of the process.
/// </summary>
internal static class Descriptors
{
    /// <summary>
    /// Set by a program that calls <see cref="Build"/> itself. No other thread can enter this assembly, or compile ahead for
    /// it, while a module initializer runs.
    /// </summary>
    public const string BuiltByProgramSwitch = "Plumewatch.DescriptorsBuiltByProgram";

    [ModuleInitializer]
    [SuppressMessage("Usage", "CA2255", Justification = "It has to come before any other code of this assembly.")]
    public static void Initialize()
    {
        if (!AppContext.TryGetSwitch(BuiltByProgramSwitch, out _))
            Build();
    }

    public static void Build()
    {
        foreach (Type file in typeof(Descriptors).Assembly.GetExportedTypes())
        {
            if (file.Name.EndsWith("Reflection", StringComparison.Ordinal))
                RuntimeHelpers.RunClassConstructor(file.TypeHandle);
        }
        _ = (Google.Rpc.StatusReflection.Descriptor, Google.Rpc.ErrorDetailsReflection.Descriptor);
    }
}
