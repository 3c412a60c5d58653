namespace Plumewatch.Simulation.Engine.Hydraulics;

/// <summary>The network at one solved instant. The next snapshot overwrites the arrays: copy what you keep.</summary>
public sealed record HydraulicSnapshot
{
    public required int TimeSeconds { get; init; }

    /// <summary>How long these flows last; 0 for the final instant.</summary>
    public required int LengthSeconds { get; init; }

    public required bool IsReportTime { get; init; }

    /// <summary>By link; exactly 0 when the link is closed.</summary>
    public required double[] FlowM3PerS { get; init; }

    /// <summary>By node.</summary>
    public required double[] HeadM { get; init; }

    /// <summary>By node: what consumers receive. Negative for an inflow; 0 for tanks and reservoirs.</summary>
    public required double[] DemandM3PerS { get; init; }

    /// <summary>By node: demand, emitter flow and leakage together; 0 for tanks and reservoirs.</summary>
    public required double[] OutflowM3PerS { get; init; }
}
