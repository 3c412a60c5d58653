namespace Plumewatch.Simulation.Engine.Hydraulics;

public enum HydraulicWarningKind { Unconverged, NegativePressure, Disconnected, DemandNotMet, PumpOutOfRange, ValveCannotDeliver }

/// <summary>One kind of trouble over a whole run, with the time at which it was first seen.</summary>
public sealed record HydraulicWarning(HydraulicWarningKind Kind, int TimeSeconds, string Message)
{
    public override string ToString() => Message;
}
