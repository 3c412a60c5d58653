using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Plumewatch.Simulation.Engine.Transport;

namespace Plumewatch.Simulation.Engine.Harm;

/// <summary>Counts people: each junction's population times the response to the dose that one of them has drunk so far.</summary>
/// <remarks>
/// The response is the dearest arithmetic of a run, and most of a plume is a faint tail that barely moves it. So it is
/// evaluated slice by slice only while the dose grows fast. The rest of a tile follows a parabola through three points, or a
/// line through two (an error of at most <see cref="InterpolationError"/>), or is put off while the dose has hardly grown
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
    private readonly float _straightGrowth;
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

        // Growth g leaves a stale response short by at most its steepness times g. A line misses it by g^2 / 8 times its bend,
        // and a parabola by g^3 / 125 times its wiggle. For a step the last two allow no growth at all.
        _staleGrowth = (float)(1 + StaleError / Math.Max(response.Steepness, 1));
        _straightGrowth = (float)(1 + Math.Sqrt(8 * InterpolationError / response.Bend));
        _smoothGrowth = (float)(1 + Math.Cbrt(125 * InterpolationError / response.Wiggle));
    }

    private static int VectorsPerJunction => Bundle.MaxVectors * sizeof(Dose) / sizeof(Vector512<float>);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Expect(int node)
    {
        int slot = _junctions[node].Slot is > 0 and int known ? known - 1 : _reached.Count;
        Prefetch.Lines(in _doses.Origin[slot * VectorsPerJunction], VectorsPerJunction);
    }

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
        Plan* plans = stackalloc Plan[Bundle.MaxVectors];

        fixed (Vector512<float>* concentrations = tile.Concentrations, added = AddedIn(tile))
        {
            // A bit for each vector, found without a branch, which would wait for memory and then mispredict.
            var strips = new Strip(litres, concentrations, tile.VectorCount);
            uint due = 0, curved = 0, steep = 0;
            for (int v = 0; v < tile.VectorCount; v++)
            {
                Vector512<float> drawn = _drinking.FollowsDemand ? tile.Summaries[v].DrawnMg : strips.From(v).Total();
                Vector512<float> before = doses[v].Mass, after = doses[v].Mass = before + drawn;
                (plans[v].Before, plans[v].Rest, plans[v].First, plans[v].Smooth) = (before, drawn, 0, 0);
                due |= Exceeds(after, doses[v].MassAtResponse * _staleGrowth) << v;
                curved |= Exceeds(after, before * _straightGrowth) << v;
                steep |= Exceeds(after, before * _smoothGrowth) << v;
            }
            if (due == 0)
                return;

            Vector512<float>* point = _points.Origin;
            for (uint left = due & curved; left != 0; left &= left - 1)
            {
                int v = BitOperations.TrailingZeroCount(left);
                Vector512<float> after = doses[v].MassAtResponse = doses[v].Mass;
                if ((steep >> v & 1) != 0)
                    point = PlanSteepSlices(ref plans[v], strips.From(v), scale, point);
                if (plans[v].Smooth < litres.Length)
                {
                    *point++ = (after - plans[v].Rest * 0.5f) * scale;
                    *point++ = after * scale;
                }
            }
            for (uint left = due & ~curved; left != 0; left &= left - 1)
            {
                Dose* dose = doses + BitOperations.TrailingZeroCount(left);
                *point++ = (dose->MassAtResponse = dose->Mass) * scale;
            }
            _response.Evaluate(new Span<Vector512<float>>(_points.Origin, (int)(point - _points.Origin)));
            AddRises(strips, added, due & curved, due & ~curved, plans, doses, people);
        }
    }

    protected override void Reset()
    {
        foreach (int junction in _reached)
            _junctions[junction].Slot = 0;
        _reached.Clear();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint Exceeds(Vector512<float> values, Vector512<float> limits) =>
        Vector512.GreaterThanAny(values, limits) ? 1u : 0u;

    /// <summary>Writes the dose after each slice, from the first that adds any until all that is left is smooth growth.</summary>
    /// <returns>The place of the next point.</returns>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector512<float>* PlanSteepSlices(ref Plan plan, Strip strip, float scale, Vector512<float>* point)
    {
        int k = 0, count = strip.Litres.Length;
        while (k < count - 1 && strip[k].AsInt32() == Vector512<int>.Zero)
            k++;
        plan.First = k;

        // For a step nothing is smooth. Neither are the last few slices.
        int lastSmooth = _smoothGrowth > 1 ? count - ShortestParabola : -1;
        Vector512<float> before = plan.Before, mass = Vector512<float>.Zero;
        Vector512<float> enough = (before + plan.Rest) * (1 / _smoothGrowth) - before;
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
    private void AddRises(
        Strip strips, Vector512<float>* addedInTile, uint curved, uint straight, Plan* plans, Dose* doses, float people)
    {
        Vector512<float>* point = _points.Origin;
        for (; curved != 0; curved &= curved - 1)
        {
            int v = BitOperations.TrailingZeroCount(curved);
            ref readonly Plan plan = ref plans[v];
            Vector512<float> response = doses[v].Response;
            Vector512<float>* added = addedInTile + plan.First * strips.Stride + v;
            for (int left = plan.Smooth - plan.First; left > 0; left--, added += strips.Stride)
            {
                Vector512<float> next = Vector512.MaxNative(*point++, response);
                *added += (next - response) * people;
                response = next;
            }
            if (plan.Smooth < strips.Litres.Length)
            {
                response += strips.From(v, plan.Smooth).AddParabola(response, point, plan.Rest, people, added);
                point += 2;
            }
            doses[v].Response = response;
        }
        for (; straight != 0; straight &= straight - 1)
        {
            int v = BitOperations.TrailingZeroCount(straight);
            doses[v].Response += strips.From(v).AddLine(doses[v].Response, *point++, plans[v].Rest, people, addedInTile + v);
        }
    }

    private int Reach(int junction)
    {
        _reached.Add(junction);
        int end = _reached.Count * VectorsPerJunction;
        _doses.Span[(end - VectorsPerJunction)..end].Clear();
        return _junctions[junction].Slot = _reached.Count;
    }

    /// <summary>
    /// A vector's slices from First are evaluated one by one. Those from Smooth draw the Rest, along a parabola or a line.
    /// </summary>
    private struct Plan
    {
        public Vector512<float> Before, Rest;
        public int First, Smooth;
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
