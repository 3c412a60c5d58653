using System.Runtime.CompilerServices;
using Plumewatch.Simulation.Engine.Networks;
using Plumewatch.Simulation.Engine.Transport;

namespace Plumewatch.Simulation.Engine.Harm;

/// <summary>When people drink. A person's dose is the sum of concentration times litres, times the junction's scale.</summary>
internal sealed class Drinking(FlowHistory flows, HarmModel model)
{
    /// <summary>EPA's five times of the day, in minutes from midnight.</summary>
    private static readonly int[] FixedTimes = [7 * 60, 9 * 60 + 30, 12 * 60, 15 * 60, 18 * 60];

    // By slice. A glass is drunk at the reading that ends its step.
    private readonly float[]? _glasses = model.DrinksAtFixedTimes
        ? Array.ConvertAll(flows.Slices, slice => GlassesIn(slice, flows) * (float)model.IntakeLPerDay / FixedTimes.Length)
        : null;

    public bool FollowsDemand => _glasses is null;

    /// <summary>Turns mg into mg/kg for one person. 0 at a junction that never draws water.</summary>
    public double ScaleAt(int junction) => flows.MeanLitresPerDay(junction) switch
    {
        0 => 0,
        _ when model.DrinksAtFixedTimes => 1 / model.BodyMassKg,
        double litres => model.IntakeLPerDay / litres / model.BodyMassKg,
    };

    /// <summary>The litres of each of the tile's slices; empty when nobody drinks there.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<float> In(in Tile tile) =>
        _glasses is not null ? _glasses.AsSpan(tile.FirstSlice, tile.SliceCount) : tile.IsDrawn ? tile.Litres : [];

    private static int GlassesIn(Slice slice, FlowHistory flows)
    {
        int Passed(int seconds)
        {
            (int days, int clock) = Math.DivRem(seconds + flows.Network.Times.StartClockSeconds, ModelTimes.SecondsPerDay);
            return days * FixedTimes.Length + FixedTimes.Count(minutes => 60 * minutes <= clock);
        }

        return slice.IsReading ? Passed(slice.EndSeconds) - Passed(slice.EndSeconds - flows.StepSeconds) : 0;
    }
}
