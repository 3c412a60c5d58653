using Plumewatch.Optimizer.Engine.Heuristics;

namespace Plumewatch.Optimizer.Engine.Criteria;

/// <summary>Conditional value at risk: the least, over t, of t + E[max(penalty - t, 0)] / tail.</summary>
public sealed class TailMean(IPenaltyOracle oracle, double tail) : Criterion(oracle)
{
    public override double Value(IReadOnlyList<int> placement) => Oracle.Tail(placement, tail).ConditionalValueAtRisk;

    public override Guide GuideAt(IReadOnlyList<int> placement)
    {
        double atRisk = Oracle.Tail(placement, tail).ValueAtRisk;
        return new Guide(Oracle.Excess(atRisk, atRisk), _ => 0);
    }

    /// <summary>
    /// Branches on t. For a fixed t the problem is a plain mean, whose relaxation is far tighter than the joint one.
    /// </summary>
    /// <remarks>
    /// For t from a to b, max(penalty - t, 0) is at least penalty - t where the penalty is above b, and 0 elsewhere. That
    /// is linear in t, so the better of its two ends bounds the whole interval, with an error of second order in its width.
    /// </remarks>
    public override void Prove(Search search)
    {
        Dictionary<(float, float), double> known = [];
        double Bound(float t, float beyond) =>
            known.TryGetValue((t, beyond), out double bound) ? bound : known[(t, beyond)] = LeastAt(search, t, beyond);

        PriorityQueue<(float Low, float High), double> open = new();
        open.Enqueue((0, float.BitIncrement((float)Math.Min(search.Cutoff, NoSensorValue))), search.LowerBound);
        while (open.TryDequeue(out var interval, out double inherited))
        {
            search.RaiseBound(inherited);
            if (inherited >= search.Cutoff)
                return;
            (float low, float high) = interval;
            float middle = low + (high - low) / 2;
            // A value at risk is a penalty, and so a float: between neighbours only the ends are possible.
            if (middle <= low || middle >= high)
            {
                open.Enqueue(interval, Math.Max(Math.Min(Bound(low, low), Bound(high, high)), search.Cutoff));
                continue;
            }
            foreach ((float a, float b) in (ReadOnlySpan<(float, float)>)[(low, middle), (middle, high)])
                open.Enqueue((a, b), Math.Max(inherited, Math.Min(Bound(b, b), Bound(a, b))));
        }
    }

    private double LeastAt(Search search, float t, float beyond)
    {
        search.Clock.Check();
        if (t >= search.Cutoff)
            return t;
        using IPenaltyOracle excess = Oracle.Excess(t, beyond);
        Search? inner = null;
        double Ceiling()
        {
            // Once the interval is known to need splitting, a rough bound on it will do.
            double enough = (search.Cutoff - t) * tail * (1 + 1e-9);
            return t < beyond && inner!.BestValue < enough ? 0.99 * inner.BestValue : enough;
        }

        inner = search.Subproblem(excess, Ceiling, search.GapTolerance / 4);
        inner.Offer(search.Best);
        Greedy.Start(inner);
        inner.Criterion.Prove(inner);
        return t + inner.LowerBound / tail;
    }
}
