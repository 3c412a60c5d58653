using System.Text;
using CsCheck;
using Google.Protobuf.WellKnownTypes;
using Plumewatch.Core;
using Plumewatch.Simulation.Engine.Samples;
using Plumewatch.Studies.Formats;
using Plumewatch.Tests.Support;
using Plumewatch.V1;

namespace Plumewatch.Tests.Studies;

public sealed class StudyFileTests
{
    [Theory]
    [InlineData("model: a.inp\nsensor: 3", "s.yaml:2: 'sensor' is not a key of a study. Did you mean 'sensors'?")]
    [InlineData("model: a.inp\n\nresponseDelay: 2h", "s.yaml:3: 'responseDelay' is not a key of a study. Write 'responseDelay' "
        + "under")]
    [InlineData("scenarios:\n  threshold: 1", "s.yaml:2: 'threshold' is not a key of scenarios. Did you mean 'thresholdMgPerL'?")]
    [InlineData("conditions:\n- name: a\n  sensors: 3",
        "s.yaml:3: 'sensors' is not a key of conditions[0]. One placement serves all")]
    [InlineData("scenarios:\n  responseDelay: 2", "s.yaml:2: scenarios.responseDelay: '2' is not a duration.")]
    [InlineData("budget: 250,000", "s.yaml:1: budget is '250,000', but must be a plain number")]
    [InlineData("sensors: 2.5", "s.yaml:1: sensors is 2.5, but must be a whole number.")]
    [InlineData("model: a.inp\nsites:", "s.yaml:2: sites has no value.")]
    [InlineData("across: worst", "s.yaml:1: across is 'worst', but must be one of mean, regret.")]
    [InlineData("model: [a\nsensors: x\n", "s.yaml:1: this is not valid YAML. A bracket")]
    [InlineData("sensors: 2\nsensors: 3", "s.yaml:2: this is not valid YAML. The key 'sensors' is given twice.")]
    [InlineData("timeLimit: 2m\ntime_limit: 3m", "s.yaml:2: timeLimit is given twice.")]
    [InlineData("scenarios:\n\thorizon: 2h", "s.yaml:2: this is not valid YAML. Indent with spaces")]
    [InlineData("model: \"C:\\models\\a.inp\"", "s.yaml:1: this is not valid YAML. Write a path with backslashes")]
    [InlineData("sensors: 2\n---\nsensors: 3", "s.yaml:3: a second document")]
    [InlineData("# nothing", "s.yaml is empty.")]
    public void Read_Mistake_NamesItsLine(string yaml, string message) =>
        Assert.StartsWith(message, Assert.Throws<InputException>(() => Read(yaml)).Message);

    [Fact]
    public void Read_AsPeopleWriteIt_KeepsIdsAsText()
    {
        Study study = Read("""
            Model: a.inp
            existing: 010, NO, 1e3
            critical_customers: [007, {node: 12, weight: 5}]
            siteFilter: {Owner: "City, Parks"}
            weight-uncertainty: 20%
            method: swap
            scenarios: {responseDelay: 1:30, sourceType: MASS}
            """);

        Assert.Equal(["010", "NO", "1e3"], study.Existing);
        Assert.Equal(["007", "12"], study.CriticalCustomers.Select(customer => customer.Node));
        Assert.Equal(["City, Parks"], study.SiteFilter["Owner"].Values);
        Assert.Equal(
            (0.2, V1.Method.LocalSearch, 5400), (study.WeightUncertainty, study.Method, study.Scenarios.ResponseDelay.Seconds));
    }

    [Fact]
    public void Write_AnyText_IsReadBackTheSame() =>
        Gen.Select(Gen.String[Gen.Char[" ,:#'\"\\-[]{}&*!|>%@`~?a0é\n"], 1, 6].Array[3], Gen.Double[0, 1e9]).Check(
        (texts, number) =>
        {
            var study = new Study
            {
                Name = texts[0],
                Budget = number,
                Existing = { texts },
                SiteFilter = { [texts[1]] = new() { Values = { texts[2] } } },
                Conditions =
                {
                    new StudyCondition
                    {
                        Name = texts[2],
                        Scenarios = new() { ResponseDelay = new() { Seconds = (long)number % 100_000 } },
                        ScenariosMask = new FieldMask { Paths = { "threshold_mg_per_l", "response_delay" } },
                    },
                },
            };
            Assert.Equal(study, Read(StudyFile.Write(study)));
        },
        count: 300);

    [Fact]
    public void Read_AliasesThatStandForBillions_IsRefusedQuickly()
    {
        string Many(string alias) => string.Join(',', Enumerable.Repeat(alias, 2000));
        string yaml =
            $"conditions: [&c {{scenarios: {{intrusions: [&i {{injections: [&j {{nodeId: a}},{Many("*j")}]}},{Many("*i")}]}}}},{Many("*c")}]";

        Assert.Contains("past the limit", Assert.Throws<InputException>(() => Read(yaml)).Message);
    }

    [Fact]
    public void PublishedFiles_AreThoseThatTheCodeMakes()
    {
        string Published(string path) =>
            File.ReadAllText(Path.Combine(Prerequisites.RepositoryRoot, "docs", path)).ReplaceLineEndings("\n");

        Assert.Equal(StudyFileSchema.Write(), Published("study.schema.json"));
        Assert.DoesNotContain("\"description\": \"\"", StudyFileSchema.Write());
        Assert.Equal(SampleTown.Inp().ReplaceLineEndings("\n"), Published("samples/town/sample-town.inp"));
    }

    private static Study Read(string yaml) => StudyFile.Read(new("s.yaml", Encoding.UTF8.GetBytes(yaml)), new()).Study;
}
