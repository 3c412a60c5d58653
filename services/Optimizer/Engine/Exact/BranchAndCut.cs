using Plumewatch.Optimizer.Engine.Rules;
using Branches = System.Collections.Immutable.ImmutableSortedDictionary<int, bool>;

namespace Plumewatch.Optimizer.Engine.Exact;

/// <summary>
/// Nemhauser and Wolsey's constraint generation, with a cut for each group of sources and cuts at fractional points.
/// The solvers of OR-Tools cannot call back for cuts from .NET, so the tree is ours and only its LPs are theirs.
/// </summary>
internal sealed class BranchAndCut : IDisposable
{
    // More groups take fewer passes over the scenarios but make each LP dearer.
    private const int MostGroups = 400;
    private const int AllColumnsUpTo = 300, ColumnsPerPricing = 30;
    private const double Whole = 1e-6;

    private readonly Incumbent _search;
    private readonly PlacementRules _rules;
    private readonly CutSource[] _sources;
    private readonly PenaltyGroups[] _penalties;
    private readonly MasterProblem _master;
    private readonly PriorityQueue<Branches, (double Bound, int Age)> _open = new();
    private readonly HashSet<string> _offered = [];

    // The sensors that might still be in a better placement.
    private int[] _candidates;
    private double _leastPruned = double.PositiveInfinity;
    private int _nodeCount;

    private BranchAndCut(Incumbent search, IEnumerable<CutSource> objectives)
    {
        (_search, _rules, _candidates) = (search, search.Rules, search.Rules.Candidates);
        _sources = [.. objectives, .. search.Caps.Select(cap => CutSource.Of(cap.Oracle) with { Most = cap.Most })];
        Cut[][] cuts = CutsAt(new(search.Best.ToDictionary(sensor => sensor, _ => 1.0)), exact: false);

        double size = Math.Min(Math.Min(search.BestValue, 100 * search.Cutoff), search.NoSensorValue + 1e-3);
        _penalties = [.. _sources.Zip(cuts, (source, groups) =>
            new PenaltyGroups(
                source, groups.Length, Math.Max(source.Most ?? size, 1e-6 * source.NoSensorValue + 1e-30) / groups.Length))];
        _master = new MasterProblem(_rules, _penalties, search.Cutoff);
        _master.AddColumns(_candidates.Length <= AllColumnsUpTo ? _candidates : search.Best);
        AddViolated(cuts, null);
    }

    /// <param name="objectives">The search's objective is the largest of these.</param>
    public static void Run(Incumbent search, IEnumerable<CutSource> objectives)
    {
        if (search.IsProven)
            return;
        search.Begin("exact");
        search.Clock.Check();
        using var tree = new BranchAndCut(search, objectives);
        tree.Explore();
    }

    public void Dispose() => _master.Dispose();

    private static bool IsWhole(Relaxation relaxation) =>
        relaxation.Point.Values.All(fraction => fraction is < Whole or > 1 - Whole);

    private void Explore()
    {
        _open.Enqueue(Branches.Empty, (_search.LowerBound, 0));
        while (_open.TryDequeue(out Branches? branches, out var priority))
        {
            double bound = priority.Bound;
            Relaxation? relaxation = bound < _search.Cutoff ? Tighten(branches, ref bound) : null;
            if (bound >= _search.Cutoff)
                _leastPruned = Math.Min(_leastPruned, bound);
            else
                Branch(branches, relaxation!, bound);
        }
        _search.RaiseBound(_leastPruned);
    }

    /// <summary>Adds columns and cuts until the node can be pruned or more of them would not pay.</summary>
    private Relaxation Tighten(Branches branches, ref double bound)
    {
        for (int round = 0; ; round++)
        {
            Relaxation relaxation = _master.Solve(branches, [.. _candidates.Except(_master.Columns)], _search.Clock);
            bound = Math.Max(bound, relaxation.Bound);
            _search.RaiseBound(Math.Min(Math.Min(bound, _leastPruned), _open.TryPeek(out _, out var next) ? next.Bound : bound));
            if (bound >= _search.Cutoff)
                return relaxation;
            if (branches.IsEmpty)
                Eliminate(relaxation);
            if (Price(relaxation))
                continue;

            OfferRounded(relaxation);
            if (bound >= _search.Cutoff)
                return relaxation;
            _search.Clock.Check();
            Cut[][] cuts = CutsAt(relaxation.Point, exact: false);
            bool whole = IsWhole(relaxation);
            if (!AddViolated(cuts, relaxation) && !(whole && AddViolated(CutsAt(relaxation.Point, exact: true), relaxation)))
                return relaxation;

            // No cut can lift the bound past the true value of this point.
            double reach = TrueValue(cuts, relaxation);
            double worthwhile = (branches.IsEmpty ? 0.1 : 0.5) * (_search.Cutoff - relaxation.Objective);
            if (!whole && reach - relaxation.Objective < worthwhile)
                return relaxation;
        }
    }

    private double TrueValue(Cut[][] cuts, Relaxation relaxation)
    {
        double value = 0;
        foreach ((CutSource source, Cut[] groups) in _sources.Zip(cuts))
        {
            double total = source.Total(groups.Select(cut => cut.At(relaxation.Point)));
            if (source.Most is null)
                value = Math.Max(value, total);
            else if (total > source.Most * (1 + 1e-3))
                return double.PositiveInfinity;
        }
        return value;
    }

    private Cut[][] CutsAt(SortedDictionary<int, double> point, bool exact)
    {
        int[] sensors = [.. point.Where(part => !exact || part.Value > 0.5).Select(part => part.Key)];
        return Array.ConvertAll(_sources, source =>
            source.Cuts(sensors, exact ? [] : [.. point.Values], source.Uncertainty is null ? MostGroups : 0, _candidates));
    }

    private bool AddViolated(Cut[][] cuts, Relaxation? relaxation)
    {
        bool any = false;
        for (int penalty = 0; penalty < cuts.Length; penalty++)
        {
            foreach ((int group, Cut cut) in cuts[penalty].Index())
            {
                double violation = relaxation is null
                    ? cut.Constant
                    : cut.At(relaxation.Point) - relaxation.GroupPenalties[penalty][group];
                if (violation <= 1e-6 * (_penalties[penalty].Unit + 0.5 * cut.Constant))
                    continue;
                _master.AddCut(penalty, group, cut);
                any = true;
            }
        }
        return any;
    }

    /// <returns>Whether any sensor outside the problem was worth a column.</returns>
    private bool Price(Relaxation relaxation)
    {
        if (relaxation.Objective - relaxation.Bound <= 1e-8 * _search.Cutoff)
            return false;
        int[] entering =
            [.. _candidates.Except(_master.Columns).Where(sensor => relaxation.ReducedCosts.GetValueOrDefault(sensor) < 0)
            .OrderBy(sensor => relaxation.ReducedCosts[sensor]).Take(ColumnsPerPricing)];
        _master.AddColumns(entering);
        return entering.Length > 0;
    }

    // A sensor whose reduced cost alone closes the gap is in no better placement. Dropping it speeds up every later pass.
    private void Eliminate(Relaxation relaxation)
    {
        (int Sensor, double Bound)[] hopeless = [.. relaxation.ReducedCosts
            .Select(cost => (cost.Key, Bound: relaxation.Bound + cost.Value)).Where(sensor => sensor.Bound >= _search.Cutoff)];
        if (hopeless.Length <= _candidates.Length / 10 || hopeless.Length == _candidates.Length)
            return;
        _leastPruned = Math.Min(_leastPruned, hopeless.Min(sensor => sensor.Bound));
        _candidates = [.. _candidates.Except(hopeless.Select(sensor => sensor.Sensor))];
        _master.RemoveColumns(hopeless.Select(sensor => sensor.Sensor));
    }

    private void OfferRounded(Relaxation relaxation)
    {
        List<int> placement = [];
        foreach ((int sensor, _) in relaxation.Point.OrderByDescending(part => part.Value))
        {
            if (_rules.RoomIn(placement)(sensor))
                placement.Add(sensor);
        }
        if (_offered.Add(string.Join(' ', placement.Order())))
            _search.Offer(placement);
    }

    private void Branch(Branches branches, Relaxation relaxation, double bound)
    {
        int[] placed = [.. branches.Where(branch => branch.Value).Select(branch => branch.Key)];
        Func<int, bool> fits = _rules.RoomIn(placed);
        // When rounding error leaves a whole point unresolved, the tree goes on with its sensors and then with any other.
        int[] choice =
        [
            .. relaxation.Point.OrderBy(part => Math.Abs(part.Value - 0.6)).Select(part => part.Key)
                .Concat(_candidates.Where(fits)).Where(sensor => !branches.ContainsKey(sensor)).Take(1),
        ];
        if (choice is not [int sensor])
        {
            _search.Offer(placed);
            return;
        }
        _master.AddColumns([sensor]);
        _open.Enqueue(branches.Add(sensor, false), (bound, -++_nodeCount));
        if (fits(sensor))
            _open.Enqueue(branches.Add(sensor, true), (bound, -++_nodeCount));
    }
}
