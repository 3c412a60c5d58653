using System.Runtime.InteropServices;

namespace Plumewatch.Benchmarks;

internal sealed partial class Epanet
{
    [LibraryImport(Library)]
    private static partial int EN_createproject(out nint project);

    [LibraryImport(Library)]
    private static partial int EN_deleteproject(nint project);

    [LibraryImport(Library, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int EN_open(nint project, string model, string report, string output);

    [LibraryImport(Library)]
    private static partial int EN_geterror(int code, Span<byte> message, int length);

    [LibraryImport(Library)]
    private static partial int EN_setstatusreport(nint project, int level);

    [LibraryImport(Library, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int EN_setreport(nint project, string command);

    [LibraryImport(Library)]
    private static partial int EN_getcount(nint project, int kind, out int count);

    [LibraryImport(Library)]
    private static partial int EN_getoption(nint project, int option, out double value);

    [LibraryImport(Library)]
    private static partial int EN_setoption(nint project, int option, double value);

    [LibraryImport(Library)]
    private static partial int EN_gettimeparam(nint project, int parameter, out CLong seconds);

    [LibraryImport(Library)]
    private static partial int EN_settimeparam(nint project, int parameter, CLong seconds);

    [LibraryImport(Library, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int EN_setqualtype(nint project, int type, string name, string unit, string traceNode);

    [LibraryImport(Library)]
    private static partial int EN_getnodetype(nint project, int node, out int type);

    [LibraryImport(Library)]
    private static partial int EN_getlinktype(nint project, int link, out int type);

    [LibraryImport(Library)]
    private static partial int EN_getnodevalue(nint project, int node, int property, out double value);

    [LibraryImport(Library)]
    private static partial int EN_setnodevalue(nint project, int node, int property, double value);

    [LibraryImport(Library)]
    private static partial int EN_setlinkvalue(nint project, int link, int property, double value);

    [LibraryImport(Library)]
    private static partial int EN_getnodevalues(nint project, int property, Span<double> values);

    [LibraryImport(Library)]
    private static partial int EN_getlinkvalues(nint project, int property, Span<double> values);

    [LibraryImport(Library, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int EN_addpattern(nint project, string id);

    [LibraryImport(Library, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int EN_getpatternindex(nint project, string id, out int pattern);

    [LibraryImport(Library)]
    private static partial int EN_setpattern(nint project, int pattern, ReadOnlySpan<double> values, int length);

    [LibraryImport(Library)]
    private static partial int EN_solveH(nint project);

    [LibraryImport(Library)]
    private static partial int EN_openH(nint project);

    [LibraryImport(Library)]
    private static partial int EN_initH(nint project, int flags);

    [LibraryImport(Library)]
    private static partial int EN_runH(nint project, out CLong time);

    [LibraryImport(Library)]
    private static partial int EN_nextH(nint project, out CLong step);

    [LibraryImport(Library)]
    private static partial int EN_closeH(nint project);

    [LibraryImport(Library)]
    private static partial int EN_openQ(nint project);

    [LibraryImport(Library)]
    private static partial int EN_initQ(nint project, int save);

    [LibraryImport(Library)]
    private static partial int EN_runQ(nint project, out CLong time);

    [LibraryImport(Library)]
    private static partial int EN_stepQ(nint project, out CLong timeLeft);

    [LibraryImport(Library)]
    private static partial int EN_closeQ(nint project);
}
