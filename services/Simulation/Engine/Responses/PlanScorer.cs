using System.Collections.Concurrent;
using Plumewatch.Simulation.Engine.Transport;

namespace Plumewatch.Simulation.Engine.Responses;

/// <summary>Simulates a plan for all the sources of an emergency at once, one in each vector lane. Thread-safe.</summary>
public sealed class PlanScorer(Emergency emergency, CancellationToken cancellation)
{
    private readonly PlanHydraulics _hydraulics = new(emergency, cancellation);
    private readonly ConcurrentStack<TransportMemory> _idleMemory = [];

    public Emergency Emergency => emergency;

    /// <summary>Nothing is done: not even the injection is stopped.</summary>
    public PlanOutcome NoAction(CancellationToken cancellation) => Score(ResponsePlan.None, [.. emergency.Sources], cancellation);

    public PlanOutcome Score(ResponsePlan plan, CancellationToken cancellation) => Score(plan, ActedOn(), cancellation);

    /// <summary>Every reading of one source; without a plan, those of <see cref="NoAction"/>.</summary>
    public PlumeTrace Trace(ResponsePlan? plan, int source, CancellationToken cancellation) => PlumeTrace.Of(
        TransportGraph.Compile(
            _hydraulics.Solve(plan ?? ResponsePlan.None, cancellation).Flows, emergency.DecayPerDay, cancellation),
        plan is null ? emergency.Sources[source] : ActedOn()[source]);

    private Scenario[] ActedOn()
    {
        Injection Stopped(Injection injection) =>
            injection with { StopSeconds = Math.Clamp(emergency.ActSeconds, injection.StartSeconds, injection.StopSeconds) };

        return [.. emergency.Sources.Select(source =>
            emergency.StopsInjection ? source with { Injections = Array.ConvertAll(source.Injections, Stopped) } : source)];
    }

    private PlanOutcome Score(ResponsePlan plan, Scenario[] sources, CancellationToken cancellation)
    {
        (FlowHistory flows, SupplyEffect supply) = _hydraulics.Solve(plan, cancellation);
        var meter = new ExposureMeter(emergency, flows);
        TransportMemory memory = _idleMemory.TryPop(out TransportMemory? idle) ? idle : new();
        TransportGraph graph = new TransportCompiler(flows, emergency.DecayPerDay, memory).Compile(cancellation);
        new PlumeRouter(graph, memory).Route(sources, meter);
        _idleMemory.Push(memory);
        (double[] bySource, double[] remaining) = meter.Finish();
        double value = bySource.Zip(sources, (harm, source) => harm * source.Weight).Sum();
        return new PlanOutcome(plan, value, bySource, remaining, meter.Promise, supply);
    }
}
