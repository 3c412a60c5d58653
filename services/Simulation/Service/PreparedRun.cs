using System.Collections.Concurrent;
using System.Diagnostics;
using Plumewatch.Core;
using Plumewatch.Detections;
using Plumewatch.Hosting;
using Plumewatch.Simulation.Engine.Harm;
using Plumewatch.Simulation.Engine.Scenarios;
using Plumewatch.Simulation.Engine.Transport;
using Plumewatch.V1;

namespace Plumewatch.Simulation;

/// <summary>A setup with its hydraulics solved and its scenarios cut into shards. Threads share one.</summary>
internal sealed class PreparedRun
{
    // An estimate simulates this many scenarios, in runs of consecutive blocks, because small blocks share their bundles.
    private const int ScenariosPerEstimateRun = Lanes.MaxPerBlock, EstimateRuns = 64, EstimateBlocks = 1024;

    private readonly SimulationSetup _setup;
    private readonly Lazy<TransportGraph> _graph;
    private readonly ConcurrentBag<BlockSimulator> _idle = [];
    private readonly int _vectors;

    /// <param name="threads">How many will simulate at once.</param>
    public PreparedRun(SimulationSetup setup, int threads, CancellationToken cancellation)
    {
        _setup = setup;
        setup.RequireMemory(threads);
        Solved = setup.Solve(cancellation);
        setup.RequireMemory(threads, Solved.Flows.Slices.Length);
        _vectors = setup.MemoryNeed(threads, Solved.Flows.Slices.Length).Vectors;
        Plan = new ScenarioPlan(setup.Design, Solved.Flows);
        if (!Enumerable.Range(0, Plan.BlockCount).SelectMany(Plan.Block).Any(scenario => scenario.Weight > 0))
            throw new InputException("Every scenario has weight 0.", "spec.source_weights");
        _graph = new(() => TransportGraph.Compile(Solved.Flows, setup.Spec.DecayPerDay, cancellation));
    }

    public SolvedSetup Solved { get; }

    public ScenarioPlan Plan { get; }

    public TransportGraph Graph => _graph.Value;

    /// <summary>The warnings that compiling the transport gave, when this process has done that.</summary>
    public IEnumerable<Notice> TransportWarnings =>
        _graph.IsValueCreated ? Notices.OfLaggedCycle(_graph.Value.LargestLaggedCycle) : [];

    /// <summary>The set as it is stored. Its warnings name no caller's file.</summary>
    public ScenarioSet Describe()
    {
        ScenarioSet set = _setup.Describe();
        set.ScenarioCount = Plan.ScenarioCount;
        set.BlockCount = Plan.BlockCount;
        set.ShardCount = Plan.ShardCount;
        set.Warnings.Add(
            [.. Notices.Of(_setup.Model.File.Named("model").Diagnostics), .. _setup.HorizonWarnings, .. Solved.Warnings]);
        return set;
    }

    /// <summary>On a thread of its own, so that the pool stays free for calls.</summary>
    public Task<List<Block>> SimulateShardAsync(int shard, CancellationToken cancellation) => Task.Factory.StartNew(
        () => Simulate(Plan.BlocksOf(shard), cancellation).ConvertAll(block => block.ToMessage()),
        cancellation, TaskCreationOptions.LongRunning | TaskCreationOptions.RunContinuationsAsynchronously,
            TaskScheduler.Default);

    /// <summary>Projects the whole run from blocks spread evenly over it.</summary>
    public RunEstimate Estimate(int threads, CancellationToken cancellation)
    {
        var clock = Stopwatch.StartNew();
        Simulate([], cancellation);
        TimeSpan compiled = clock.Elapsed;
        int length = Math.Clamp((int)((long)ScenariosPerEstimateRun * Plan.BlockCount / Plan.ScenarioCount), 1, Plan.BlockCount);
        int runs = Math.Clamp(Math.Min(Plan.BlockCount, EstimateBlocks) / length, 1, EstimateRuns);
        long bytes = 0;
        for (int run = 0; run < runs; run++)
        {
            int first = (int)((run + 0.5) * (Plan.BlockCount - length + 1) / runs);
            bytes += Simulate(Enumerable.Range(first, length), cancellation).Sum(block => block.Size);
        }

        double scale = (double)Plan.BlockCount / (runs * length);
        FlowHistory flows = Solved.Flows;
        return new RunEstimate
        {
            ScenarioCount = Plan.ScenarioCount,
            RunTime = ((int)Math.Ceiling((compiled + (clock.Elapsed - compiled) * scale / threads).TotalSeconds)).ToDuration(),
            StoredBytes = (long)(bytes * scale),
            MemoryBytes = _setup.MemoryNeed(threads, flows.Slices.Length).ResidentBytes,
            Population = Enumerable.Range(0, flows.Network.JunctionCount).Sum(junction => Solved.Harm.PeopleAt(junction, flows)),
        };
    }

    // A simulator that was stopped in mid-plume is not used again.
    private List<EncodedBlock> Simulate(IEnumerable<int> blocks, CancellationToken cancellation)
    {
        BlockSimulator simulator = _idle.TryTake(out BlockSimulator? idle) ? idle : new(_graph.Value, Solved.Harm, _vectors);
        List<EncodedBlock> encoded =
            simulator.Simulate([.. blocks.Select(block => new ScenarioBlock(block, Plan.Block(block)))], cancellation);
        _idle.Add(simulator);
        return encoded;
    }
}
