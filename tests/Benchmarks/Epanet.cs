using System.Runtime.InteropServices;
using System.Text;

namespace Plumewatch.Benchmarks;

internal sealed class EpanetException(string message) : Exception(message);

/// <summary>One model open in the EPANET 2.3 toolkit, which the user supplies. Indices count from 0, in our own order.</summary>
/// <remarks>Values are in the model's units.</remarks>
internal sealed partial class Epanet : IDisposable
{
    private const string Library = "epanet2";

    // The toolkit's codes.
    private const int FirstError = 100;
    private const int NodeCountCode = 0, LinkCountCode = 2;
    private const int InitialQuality = 4, SourceQuality = 5, SourcePattern = 6, SourceType = 7;
    private const int Head = 10, Quality = 12, TankBulk = 23;
    private const int PipeBulk = 6, PipeWall = 7, Flow = 8;
    private const int Duration = 0, QualityStep = 2;
    private const int Accuracy = 1, Tolerance = 2, Unbalanced = 14;
    private const int Chemical = 1, MassSource = 1, TankNode = 2, PipeLink = 1;

    private static nint _library;

    private readonly nint _project;
    private readonly string _reportPath = Path.GetTempFileName();
    private bool _isQualityOpen;

    public Epanet(string libraryPath, string modelPath)
    {
        if (_library == 0)
        {
            _library = NativeLibrary.Load(Path.GetFullPath(libraryPath));
            NativeLibrary.SetDllImportResolver(typeof(Epanet).Assembly, (name, _, _) => name == Library ? _library : 0);
        }
        Check(EN_createproject(out _project));
        int code = EN_open(_project, modelPath, _reportPath, "");
        if (code >= FirstError)
            Dispose();
        Check(code);
        Check(EN_setstatusreport(_project, 0));
        Check(EN_setreport(_project, "MESSAGES NO"));
        Check(EN_getcount(_project, NodeCountCode, out int nodeCount));
        Check(EN_getcount(_project, LinkCountCode, out int linkCount));
        (NodeCount, LinkCount) = (nodeCount, linkCount);

        // Plumewatch never halts on an unbalanced step, so EPANET must not either.
        Check(EN_getoption(_project, Unbalanced, out double extraTrials));
        if (extraTrials < 0)
            Check(EN_setoption(_project, Unbalanced, 10));
    }

    public int NodeCount { get; }
    public int LinkCount { get; }

    public void SetDuration(int seconds) => Check(EN_settimeparam(_project, Duration, new(seconds)));

    public void ScaleAccuracy(double factor)
    {
        Check(EN_getoption(_project, Accuracy, out double accuracy));
        Check(EN_setoption(_project, Accuracy, accuracy * factor));
    }

    /// <summary>Solves each instant in turn and gives its time. Nothing is saved.</summary>
    public IEnumerable<int> StepHydraulics()
    {
        Check(EN_openH(_project));
        try
        {
            Check(EN_initH(_project, 10));
            for (var step = new CLong(1); step.Value > 0; Check(EN_nextH(_project, out step)))
            {
                Check(EN_runH(_project, out CLong time));
                yield return (int)time.Value;
            }
        }
        finally
        {
            Check(EN_closeH(_project));
        }
    }

    public void ReadHeads(Span<double> heads) => Check(EN_getnodevalues(_project, Head, heads[..NodeCount]));

    public void ReadFlows(Span<double> flows) => Check(EN_getlinkvalues(_project, Flow, flows[..LinkCount]));

    /// <summary>Replaces the model's own water quality with a chemical that is absent and does not react.</summary>
    public void UseInertChemical(int qualityStepSeconds, double toleranceMgPerL)
    {
        Check(EN_setqualtype(_project, Chemical, "Contaminant", "mg/L", ""));
        Check(EN_settimeparam(_project, QualityStep, new(qualityStepSeconds)));
        Check(EN_setoption(_project, Tolerance, toleranceMgPerL));
        for (int node = 1; node <= NodeCount; node++)
        {
            Check(EN_setnodevalue(_project, node, InitialQuality, 0));
            if (EN_getnodevalue(_project, node, SourceQuality, out _) == 0)
                Check(EN_setnodevalue(_project, node, SourceQuality, 0));
            Check(EN_getnodetype(_project, node, out int type));
            if (type == TankNode)
                Check(EN_setnodevalue(_project, node, TankBulk, 0));
        }
        for (int link = 1; link <= LinkCount; link++)
        {
            Check(EN_getlinktype(_project, link, out int type));
            if (type > PipeLink)
                continue;
            Check(EN_setlinkvalue(_project, link, PipeBulk, 0));
            Check(EN_setlinkvalue(_project, link, PipeWall, 0));
        }
    }

    /// <summary>Solves the hydraulics once and keeps them for every later call of <see cref="StepQuality"/>.</summary>
    public void SolveHydraulics() => Check(EN_solveH(_project));

    /// <returns>The pattern's handle, for <see cref="SetMassSource"/>.</returns>
    public int AddPattern(string id, ReadOnlySpan<double> multipliers)
    {
        Check(EN_addpattern(_project, id));
        Check(EN_getpatternindex(_project, id, out int pattern));
        SetPattern(pattern, multipliers);
        return pattern;
    }

    public void SetPattern(int pattern, ReadOnlySpan<double> multipliers) =>
        Check(EN_setpattern(_project, pattern, multipliers, multipliers.Length));

    /// <summary>May be called between quality steps, to start or stop an injection at any of them.</summary>
    public void SetMassSource(int node, double mgPerMinute, int pattern = 0)
    {
        Check(EN_setnodevalue(_project, node + 1, SourceType, MassSource));
        Check(EN_setnodevalue(_project, node + 1, SourceQuality, mgPerMinute));
        Check(EN_setnodevalue(_project, node + 1, SourcePattern, pattern));
    }

    /// <summary>Runs one scenario from clean water. Gives time zero, then the end of every quality step.</summary>
    public IEnumerable<int> StepQuality()
    {
        if (!_isQualityOpen)
            Check(EN_openQ(_project));
        _isQualityOpen = true;
        Check(EN_initQ(_project, 0));
        Check(EN_gettimeparam(_project, Duration, out CLong duration));
        for (var left = new CLong(1); left.Value > 0; Check(EN_stepQ(_project, out left)))
        {
            Check(EN_runQ(_project, out CLong time));
            yield return (int)time.Value;
        }
        yield return (int)duration.Value;
    }

    public void ReadQualities(Span<double> mgPerL) => Check(EN_getnodevalues(_project, Quality, mgPerL[..NodeCount]));

    public void Dispose()
    {
        if (_isQualityOpen)
            _ = EN_closeQ(_project);
        _ = EN_deleteproject(_project);
        File.Delete(_reportPath);
    }

    private static void Check(int code)
    {
        if (code < FirstError)
            return;
        Span<byte> message = stackalloc byte[256];
        _ = EN_geterror(code, message, message.Length - 1);
        throw new EpanetException($"EPANET: {Encoding.ASCII.GetString(message[..message.IndexOf((byte)0)])}");
    }
}
