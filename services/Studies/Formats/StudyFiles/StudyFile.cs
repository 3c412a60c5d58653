using System.Text.RegularExpressions;
using Plumewatch.Core;
using Plumewatch.Text;
using Plumewatch.V1;
using YamlDotNet.Core;
using YamlDotNet.Core.Events;
using YamlDotNet.RepresentationModel;

namespace Plumewatch.Studies.Formats;

/// <summary>A study as YAML, or as JSON, which is YAML too.</summary>
public static partial class StudyFile
{
    private const int MaxBytes = 8 << 20, MaxDepth = 20;

    /// <returns>The study and the line of each key, without the files that it names.</returns>
    public static StudyDefinition Read(UserFile file, Warnings warnings)
    {
        if (file.Bytes.Length > MaxBytes)
            throw new InputException($"{file.Name} is past the limit of {MaxBytes >> 20} MB for a study file.");
        if (file.HasExtension(".inp"))
            throw new InputException($"{file.Name} is a model, not a study. `plumewatch study init` writes a study for it.");
        var definition = new StudyDefinition { FileName = file.Name, Study = new() };
        new StudyYamlReader(file.Name, definition.Lines).Read(Parse(file.ReadText(warnings), file.Name), definition.Study, "");
        return definition;
    }

    public static string Write(Study study) => StudyYamlWriter.Write(study);

    /// <summary>The files that a study names, each once.</summary>
    public static IEnumerable<StudyPath> PathsOf(StudyDefinition definition)
    {
        Study study = definition.Study;
        (string Key, string Path)[] named =
        [
            ("model", study.Model), ("sites", study.Sites), ("criticalCustomersFile", study.CriticalCustomersFile),
            ("health", study.Health), ("population", study.Population), ("sourceWeights", study.SourceWeights),
            ("scenarioFile", study.ScenarioFile), ("sensorModels", study.SensorModels),
            .. study.Conditions.SelectMany((condition, index) => new[]
            {
                ($"conditions[{index}].model", condition.Model), ($"conditions[{index}].health", condition.Health),
                ($"conditions[{index}].scenarioFile", condition.ScenarioFile),
                ($"conditions[{index}].sourceWeights", condition.SourceWeights),
            }),
        ];
        return named
            .Where(file => file.Path.Length > 0)
            .DistinctBy(file => file.Path)
            .Select(
                file => Describe(file.Path, file.Key.Split('.')[^1] == "model", definition.Lines.GetValueOrDefault(file.Key)));
    }

    // A study that was written on Windows runs elsewhere too.
    private static StudyPath Describe(string path, bool isModel, int line)
    {
        Match workbook = WorkbookSheet().Match(path);
        string file = (workbook.Success ? workbook.Groups["file"].Value : path).Replace('\\', '/');
        string[] companions = file.EndsWith(".shp", StringComparison.OrdinalIgnoreCase) ? [".dbf", ".shx", ".prj", ".cpg"] : [];
        return new StudyPath
        {
            Path = path,
            Model = isModel,
            Line = line,
            File = file,
            Sheet = workbook.Groups["sheet"].Value,
            Companions = { companions.Select(ending => Path.ChangeExtension(file, ending)) },
        };
    }

    private static YamlNode Parse(string text, string name)
    {
        long line = 1;
        try
        {
            // Loading recurses, so the depth is checked first.
            var events = new Parser(new StringReader(text));
            for (int depth = 0; events.MoveNext(); line = events.Current!.End.Line)
            {
                depth += events.Current is MappingStart or SequenceStart ? 1 : events.Current is MappingEnd or SequenceEnd
                    ? -1
                    : 0;
                if (depth > MaxDepth)
                    throw new InputException($"{name}:{line}: the keys are nested more than {MaxDepth} deep.");
            }
            var stream = new YamlStream();
            stream.Load(new StringReader(text));
            return stream.Documents switch
            {
                [] => throw new InputException($"{name} is empty. `plumewatch study init` writes a study to start from."),
                [YamlDocument only] => only.RootNode,
                _ => throw new InputException($"{name}:{stream.Documents[1].RootNode.Start.Line}: a second document begins here. "
                    + "A file holds one study."),
            };
        }
        catch (Exception error) when (error is YamlException or InvalidOperationException)
        {
            string[] lines = text.Split('\n');
            line = error is YamlException yaml ? yaml.Start.Line : line;
            // The parser blames the value before a tab.
            if (error.Message.Contains(" tab", StringComparison.Ordinal)
                && Array.FindIndex(lines, TabIndent().IsMatch) is >= 0 and int tab)
                line = tab + 1;
            string source = lines.ElementAtOrDefault((int)line - 1) ?? "";
            // The parser says nothing useful when the file ends inside brackets.
            string cause = error is YamlException ? Explain(error.Message, source) : "A bracket or a brace may not be closed.";
            throw new InputException($"{name}:{line}: this is not valid YAML. {cause}");
        }
    }

    private static string Explain(string message, string line) =>
        TabIndent().IsMatch(line) ? "Indent with spaces, not tabs."
        : message.Contains("escape", StringComparison.OrdinalIgnoreCase) || QuotedBackslash().IsMatch(line)
            ? "Write a path with backslashes in single quotes, or in none."
        : message.StartsWith("Duplicate key", StringComparison.Ordinal) ? $"The key '{message[14..]}' is given twice."
        : message;

    [GeneratedRegex(@"^(?<file>.*\.xls[xm]?)#(?<sheet>.*)$", RegexOptions.IgnoreCase)]
    private static partial Regex WorkbookSheet();

    [GeneratedRegex(@"^ *\t")]
    private static partial Regex TabIndent();

    [GeneratedRegex(@"""[^""]*\\")]
    private static partial Regex QuotedBackslash();
}
