using Plumewatch.Detections;
using Plumewatch.Simulation.Engine.Harm;
using Plumewatch.Simulation.Engine.Samples;
using Plumewatch.Simulation.Engine.Transport;

namespace Plumewatch.Tests.Simulation.Transport;

public sealed class GraphTests
{
    private const string Line = """
        [JUNCTIONS]
        A 0 1
        B 0 1
        [RESERVOIRS]
        R 50
        [PIPES]
        1 R A 100 100 100
        2 A B 100 100 100
        [OPTIONS]
        Units LPS
        """;

    [Theory]
    [InlineData(1, 24)]
    [InlineData(2, 100)]
    [InlineData(3, 5)]
    public void Simulate_NarrowerBundles_StoreTheSameBytes(int seed, int starts)
    {
        TransportGraph graph = Plumes.Compile(Plumes.Flows(SampleTown.Inp(120, seed), 72));
        var model = new HarmModel { ThresholdsMgPerL = [0, 1], RequestedObjectives = [Objective.Mass, Objective.Extent] };
        Scenario[] From(int node) =>
        [
            .. from start in Enumerable.Range(0, starts)
               select Plumes.Single(node, SourceType.Mass, 479_167, 2400 * start, 2400 * start + 7200),
        ];
        ScenarioBlock[] blocks = [.. Enumerable.Range(0, 24).Select(index => new ScenarioBlock(index, From(5 * index + 3)))];
        byte[] Stored(int vectors) =>
        [
            .. new BlockSimulator(graph, model, vectors).Simulate(blocks, CancellationToken.None)
                .SelectMany(block => block.Harms.Values.Append(block.Scenarios).Append(block.Detections))
                .SelectMany(column => column.ToArray()),
        ];

        byte[] widest = Stored(Bundle.MaxVectors);

        Assert.All((int[])[1, 2, 3], vectors => Assert.Equal(widest, Stored(vectors)));
    }

    /// <summary>A releases one segment a slice, and B then draws so many of them in each of its slices.</summary>
    [Theory]
    [InlineData(200)]
    [InlineData(Edge.MaxPlaces - 1)]
    [InlineData(Edge.MaxPlaces)]
    [InlineData(1300)]
    public void AddVertex_MoreSourcesThanASegmentCanName_MixesThemAll(int drawnCount)
    {
        const int Released = 1400, Draws = 6;
        FlowHistory flows = Plumes.Flows(Line, 24, stepSeconds: 60);
        var writer = new GraphWriter(flows, 0, new TransportMemory());
        List<Parcel> pipe = [];
        for (int slice = 0; slice < Released; slice++)
        {
            writer.BeginSegment(SegmentKind.Node, 0, slice);
            pipe.Add(new Parcel(writer.AddVertex([]), 1 + slice % 7));
        }
        writer.EndWindow();
        int[] Drawn(int draw) => [.. Enumerable.Range(draw * drawnCount, drawnCount).Select(slice => slice % Released)];
        writer.BeginSegment(SegmentKind.Node, 1, Released);
        for (int draw = 0; draw < Draws; draw++)
            writer.AddVertex([.. Drawn(draw).Select(slice => pipe[slice])]);
        writer.EndWindow();

        var trace = PlumeTrace.Of(writer.Finish(0), Plumes.Single(0, SourceType.Setpoint, 10, 100 * 60, 900 * 60));

        for (int draw = 0; draw < Draws; draw++)
        {
            double dosed = Drawn(draw).Where(slice => slice is >= 100 and < 900).Sum(slice => pipe[slice].Volume);
            Assert.Equal(10 * dosed / Drawn(draw).Sum(slice => pipe[slice].Volume), trace.ReadingsAt(1)[Released + draw], 1e-3);
        }
    }

    [Fact]
    public void Within_LessMemoryThanFullBundlesTake_NarrowsThemBeforeItRefuses()
    {
        var full = new MemoryNeed(
            Plumes.Flows(SampleTown.Inp(120), 1).Network, SliceCount: 5000, StepSeconds: 10, ThresholdCount: 1, Threads: 8);
        MemoryNeed narrowest = full with { Vectors = 1 };

        Assert.Equal(full, full.Within(full.Bytes));
        Assert.Equal(3, full.Within(full.Bytes - 1).Vectors);
        Assert.Equal(narrowest, full.Within(narrowest.Bytes));
        Assert.Throws<Core.InputException>(() => full.Within(narrowest.Bytes - 1).Require(narrowest.Bytes - 1));
    }
}
