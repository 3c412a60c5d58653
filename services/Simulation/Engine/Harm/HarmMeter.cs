using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Plumewatch.Detections;
using Plumewatch.Simulation.Engine.Transport;

namespace Plumewatch.Simulation.Engine.Harm;

/// <summary>One objective's harm: added slice by slice while a bundle is routed, then summed into curves over time.</summary>
internal abstract class HarmMeter(FlowHistory flows)
{
    private readonly AlignedVectors _added =
        new(flows.Slices.Length * Bundle.MaxVectors, zeroCount: flows.Slices.Length * Bundle.MaxVectors);

    protected FlowHistory Flows => flows;

    /// <summary>The meter of each objective that has one.</summary>
    public static HarmMeter For(Objective objective, FlowHistory flows, HarmModel model) => objective switch
    {
        Objective.Population => new ResponseMeter(flows, model, model.Response),
        Objective.Volume => new VolumeMeter(flows, model),
        Objective.Mass => new MassMeter(flows, model),
        Objective.Extent => new ExtentMeter(flows),
        Objective.Dosed => new ResponseMeter(flows, model, new ThresholdResponse(model.DoseThresholdMgPerKg)),
        Objective.Deaths => new ResponseMeter(flows, model, model.Response, model.FatalityRate),
        _ => throw new ArgumentOutOfRangeException(nameof(objective), objective, "The objective has no meter."),
    };

    /// <inheritdoc cref="IPlumeObserver.Expect"/>
    public virtual void Expect(int node)
    {
    }

    /// <summary>Adds the harm of a node's tile. A node's tiles come in order of time.</summary>
    public abstract void Observe(in Tile tile);

    /// <summary>Writes the bundle's harm so far at each reading step, and makes ready for the next bundle.</summary>
    /// <param name="curves">By step, in rows of <paramref name="stride"/> lanes, from the bundle's first lane on.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void EndBundle(int vectors, Span<float> curves, int stride)
    {
        Span<Vector512<float>> totals = stackalloc Vector512<float>[vectors];
        Span<Vector512<float>> added = _added.Span[..(flows.Slices.Length * vectors)];
        int at = 0;
        foreach (ref readonly Slice slice in flows.Slices.AsSpan())
        {
            foreach (ref Vector512<float> total in totals)
                total += added[at++];
            if (slice.IsReading)
                MemoryMarshal.Cast<Vector512<float>, float>(totals).CopyTo(curves[(slice.Step * stride)..]);
        }
        added.Clear();
        Reset();
    }

    /// <summary>The harm of a tile's slices, laid out like its concentrations.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected Span<Vector512<float>> AddedIn(in Tile tile) =>
        _added.Span.Slice(tile.FirstSlice * tile.VectorCount, tile.Concentrations.Length);

    /// <summary>Forgets what the last bundle left at nodes and links.</summary>
    protected virtual void Reset()
    {
    }
}
