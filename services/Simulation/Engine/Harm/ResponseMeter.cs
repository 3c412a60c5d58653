using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Plumewatch.Simulation.Engine.Transport;

namespace Plumewatch.Simulation.Engine.Harm;

/// <summary>Counts people: each junction's population times the response to the dose that one of them has drunk so far.</summary>
/// <remarks>
/// The response is the dearest arithmetic of a run, and most of a plume is a faint tail that barely moves it. So it is
/// evaluated slice by slice only while the dose grows fast. The rest of a tile follows a parabola through three points
/// (an error of at most <see cref="InterpolationError"/>), or is put off while the dose has hardly grown
/// (<see cref="StaleError"/>). A tile takes three passes: choose the points of all vectors, evaluate them, add the rises.
/// </remarks>
internal sealed unsafe class ResponseMeter : HarmMeter
{
    private const double StaleError = 1e-4, InterpolationError = 2e-4;

    // A parabola costs two evaluations.
    private const int ShortestParabola = 4;

    private readonly DoseResponse _response;
    private readonly Drinking _drinking;
    private readonly float _staleGrowth;
    private readonly float _smoothGrowth;

    // By junction. Slot is one more than its place in _doses, or 0 until the bundle reaches it.
    private readonly (float People, float Scale, int Slot)[] _junctions;
    private readonly List<int> _reached = [];
    private readonly AlignedVectors _doses;

    // The doses to evaluate for the tile at hand.
    private readonly AlignedVectors _points = new(Bundle.MaxVectors * Segment.MaxSlices);

    /// <param name="share">Of the people who respond, the share that counts.</param>
    public ResponseMeter(FlowHistory flows, HarmModel model, DoseResponse response, double share = 1) : base(flows)
    {
        _response = response;
        _drinking = new Drinking(flows, model);
        _doses = new AlignedVectors(flows.Network.JunctionCount * VectorsPerJunction);
        _junctions = new (float, float, int)[flows.Network.Nodes.Count];
        for (int junction = 0; junction < flows.Network.JunctionCount; junction++)
        {
            double scale = _drinking.ScaleAt(junction);
            double people = scale > 0 ? share * model.WeightOf(junction) * model.PeopleAt(junction, flows) : 0;
            _junctions[junction] = ((float)people, (float)scale, 0);
        }

        // Growth g leaves a stale response short by at most its steepness times g, and a parabola misses it by g^3 / 125
        // times its wiggle. For a step both allow no growth at all.
        _staleGrowth = (float)(1 + StaleError / Math.Max(response.Steepness, 1));
        _smoothGrowth = (float)(1 + Math.Cbrt(125 * InterpolationError / response.Wiggle));
    }

    private static int VectorsPerJunction => Bundle.MaxVectors * sizeof(Dose) / sizeof(Vector512<float>);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    [SkipLocalsInit]
    public override void Observe(in Tile tile)
    {
        ReadOnlySpan<float> litres = _drinking.In(tile);
        (float people, float scale, int slot) = _junctions[tile.Node];
        if (litres.IsEmpty || people == 0)
            return;
        slot = slot > 0 ? slot : Reach(tile.Node);
        var doses = (Dose*)(_doses.Origin + (slot - 1) * VectorsPerJunction);
        int vectors = tile.VectorCount, sliceCount = litres.Length, planCount = 0;
        Plan* plans = stackalloc Plan[Bundle.MaxVectors];
        Vector512<float>* point = _points.Origin;

        fixed (Vector512<float>* concentrations = tile.Concentrations)
        {
            for (int v = 0; v < vectors; v++)
            {
                var strip = new Strip(litres, concentrations + v, vectors);
                Vector512<float> before = doses[v].Mass;
                Vector512<float> drawn = _drinking.FollowsDemand ? tile.Summaries[v].DrawnMg : strip.Total();
                Vector512<float> after = doses[v].Mass = before + drawn;
                if (!Vector512.GreaterThanAny(after, doses[v].MassAtResponse * _staleGrowth))
                    continue;
                doses[v].MassAtResponse = after;

                ref Plan plan = ref plans[planCount++];
                plan = new Plan { Vector = v, Rest = drawn };
                if (Vector512.GreaterThanAny(after, before * _smoothGrowth))
                    point = PlanSteepSlices(ref plan, strip, before, scale, point);
                if (plan.Smooth < sliceCount)
                {
                    *point++ = (after - plan.Rest * 0.5f) * scale;
                    *point++ = after * scale;
                }
            }
            if (planCount == 0)
                return;
            _response.Evaluate(new Span<Vector512<float>>(_points.Origin, (int)(point - _points.Origin)));
            AddRises(new Strip(litres, concentrations, vectors), AddedIn(tile), new(plans, planCount), doses, people);
        }
    }

    protected override void Reset()
    {
        foreach (int junction in _reached)
            _junctions[junction].Slot = 0;
        _reached.Clear();
    }

    /// <summary>
    /// Spreads a rise over slices along the parabola through the response at the start, the middle and the end.
    /// </summary>
    /// <returns>The rise.</returns>
    /// <remarks>
    /// At the share s of the mass the parabola has risen by (rise + bulge) s - bulge s^2. It passes the middle point when the
    /// bulge is four times that point's height above the straight line. Its slope falls by 2 bulge for each unit of s, and
    /// a slice adds its share times the slope at its middle.
    /// </remarks>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector512<float> AddParabola(
        Vector512<float> start, Vector512<float>* middleAndEnd, Strip strip, Vector512<float> drawn, float people,
        Vector512<float>* added)
    {
        // A lane that draws nothing here has no slice to add a rise to. Limiting the bulge keeps the parabola rising.
        Vector512<float> drinking = Vector512.GreaterThan(drawn, Vector512.Create(1e-30f));
        Vector512<float> rise = Vector512.MaxNative(middleAndEnd[1] - start, Vector512<float>.Zero) & drinking;
        Vector512<float> bulge = Vector512.ClampNative((middleAndEnd[0] - start) * 4 - rise * 2, rise * -0.9f, rise * 0.9f);
        Vector512<float> perMg = (Vector512<float>.One / drawn) & drinking;
        Vector512<float> slope = (rise + bulge) * people, bend = bulge * people;

        Vector512<float>* concentration = strip.Concentrations;
        foreach (float draw in strip.Litres)
        {
            Vector512<float> share = *concentration * Vector512.Create(draw) * perMg, halfFall = bend * share;
            slope -= halfFall;
            *added += share * slope;
            slope -= halfFall;
            concentration += strip.Stride;
            added += strip.Stride;
        }
        return rise;
    }

    /// <summary>Writes the dose after each slice, from the first that adds any until all that is left is smooth growth.</summary>
    /// <returns>The place of the next point.</returns>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector512<float>* PlanSteepSlices(
        ref Plan plan, Strip strip, Vector512<float> before, float scale, Vector512<float>* point)
    {
        int k = 0, count = strip.Litres.Length;
        while (k < count - 1 && strip[k].AsInt32() == Vector512<int>.Zero)
            k++;
        plan.First = k;

        // For a step nothing is smooth. Neither are the last few slices.
        int lastSmooth = _smoothGrowth > 1 ? count - ShortestParabola : -1;
        Vector512<float> mass = Vector512<float>.Zero, enough = (before + plan.Rest) * (1 / _smoothGrowth) - before;
        while (k < count)
        {
            mass += strip[k++];
            *point++ = (before + mass) * scale;
            if (k <= lastSmooth && Vector512.GreaterThanOrEqualAll(mass, enough))
                break;
        }
        plan.Smooth = k;

        // A rest that is mostly the rounding error of this difference is put off, like any other stale growth.
        Vector512<float> rest = plan.Rest - mass;
        plan.Rest = rest & Vector512.GreaterThan(rest, plan.Rest * (_staleGrowth - 1));
        return point;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddRises(Strip tile, Span<Vector512<float>> addedInTile, ReadOnlySpan<Plan> plans, Dose* doses, float people)
    {
        Vector512<float>* point = _points.Origin;
        fixed (Vector512<float>* firstAdded = addedInTile)
        {
            foreach (ref readonly Plan plan in plans)
            {
                Vector512<float> response = doses[plan.Vector].Response;
                Vector512<float>* added = firstAdded + plan.First * tile.Stride + plan.Vector;
                for (int left = plan.Smooth - plan.First; left > 0; left--, added += tile.Stride)
                {
                    Vector512<float> next = Vector512.MaxNative(*point++, response);
                    *added += (next - response) * people;
                    response = next;
                }
                if (plan.Smooth < tile.Litres.Length)
                {
                    var strip = new Strip(tile.Litres, tile.Concentrations + plan.Vector, tile.Stride);
                    response += AddParabola(response, point, strip.From(plan.Smooth), plan.Rest, people, added);
                    point += 2;
                }
                doses[plan.Vector].Response = response;
            }
        }
    }

    private int Reach(int junction)
    {
        _reached.Add(junction);
        int end = _reached.Count * VectorsPerJunction;
        _doses.Span[(end - VectorsPerJunction)..end].Clear();
        return _junctions[junction].Slot = _reached.Count;
    }

    /// <summary>One vector of lanes through the slices of a tile.</summary>
    private readonly ref struct Strip(ReadOnlySpan<float> litres, Vector512<float>* concentrations, nint stride)
    {
        public readonly ReadOnlySpan<float> Litres = litres;
        public readonly Vector512<float>* Concentrations = concentrations;
        public readonly nint Stride = stride;

        /// <summary>The mg drawn in a slice.</summary>
        public Vector512<float> this[int k]
        {
            [MethodImpl(MethodImplOptions.AggressiveInlining)]
            get => Concentrations[k * Stride] * Vector512.Create(Litres[k]);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Strip From(int k) => new(Litres[k..], Concentrations + k * Stride, Stride);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Vector512<float> Total()
        {
            Vector512<float> mass = Vector512<float>.Zero;
            for (int k = 0; k < Litres.Length; k++)
                mass += this[k];
            return mass;
        }
    }

    /// <summary>
    /// A vector's slices from First are evaluated one by one. Those from Smooth draw the Rest, along a parabola.
    /// </summary>
    private struct Plan
    {
        public Vector512<float> Rest;
        public int Vector, First, Smooth;
    }

    private struct Dose
    {
        /// <summary>All that has been drawn or drunk, in mg.</summary>
        public Vector512<float> Mass;

        public Vector512<float> MassAtResponse;

        /// <summary>The share of the junction's people who have responded.</summary>
        public Vector512<float> Response;
    }
}
