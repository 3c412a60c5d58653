using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;

namespace Plumewatch.V1;

/// <summary>
/// Builds every descriptor on one thread, before any use. Google.Protobuf fills an unguarded static dictionary as it
/// builds one, so two threads that each need a first descriptor can break both for the life of the process.
/// </summary>
internal static class Descriptors
{
    [ModuleInitializer]
    [SuppressMessage("Usage", "CA2255", Justification = "It has to come before any other code of this assembly.")]
    internal static void Build()
    {
        foreach (Type file in typeof(Descriptors).Assembly.GetExportedTypes())
        {
            if (file.Name.EndsWith("Reflection", StringComparison.Ordinal))
                RuntimeHelpers.RunClassConstructor(file.TypeHandle);
        }
        _ = (Google.Rpc.StatusReflection.Descriptor, Google.Rpc.ErrorDetailsReflection.Descriptor);
    }
}
