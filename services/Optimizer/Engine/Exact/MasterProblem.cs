using Google.OrTools.LinearSolver;
using Plumewatch.Optimizer.Engine.Rules;

namespace Plumewatch.Optimizer.Engine.Exact;

/// <summary>One penalty in the master problem, as a variable for each of its groups.</summary>
/// <param name="Unit">The size of a typical group's penalty, which the variables count in.</param>
internal sealed record PenaltyGroups(CutSource Source, int Count, double Unit);

/// <param name="Bound">
/// Holds for every placement that keeps the branches, those with sensors outside the problem included.
/// </param>
/// <param name="Point">The sensors with a fraction above 0.</param>
/// <param name="GroupPenalties">By penalty, then by group.</param>
/// <param name="ReducedCosts">
/// By sensor, for those at 0: what placing one adds to the bound; below 0 when it might lower it.
/// </param>
internal sealed record Relaxation(
    double Bound, double Objective, SortedDictionary<int, double> Point, double[][] GroupPenalties,
    Dictionary<int, double> ReducedCosts);

/// <summary>
/// The linear relaxation: a fraction for each sensor, and penalties bounded from below by cuts. Only promising sensors
/// have a column. Cuts are kept whole, so the duals price the others, and the bound holds for all of them.
/// </summary>
internal sealed class MasterProblem(PlacementRules rules, IReadOnlyList<PenaltyGroups> penalties, double ceiling) : IDisposable
{
    // Lower limits and caps may be broken at this many times the ceiling, so that the duals exist even then.
    private const double BreachPrice = 1e3;
    private const int SolvesUntilStale = 4;

    private readonly SiteLimit[] _limits = rules.Limits();
    private readonly SortedDictionary<int, Variable?> _columns = [];
    private readonly List<CutRow> _cuts = [];
    private readonly Dictionary<int, Constraint> _onePerNode = [];
    private Solver? _solver;
    private Constraint[] _limitRows = [];
    private Variable[][] _groups = [];
    private int _cutsAfterRebuild;

    public IReadOnlyCollection<int> Columns => _columns.Keys;

    public void AddColumns(IEnumerable<int> sensors)
    {
        foreach (int sensor in sensors)
        {
            if (_columns.TryAdd(sensor, null) && _solver is not null)
                Extract(sensor);
        }
    }

    public void RemoveColumns(IEnumerable<int> sensors)
    {
        foreach (int sensor in sensors)
            _columns.Remove(sensor);
        Dispose();
    }

    public void AddCut(int penalty, int group, Cut cut)
    {
        _cuts.Add(new CutRow(penalty, group, cut));
        if (_solver is not null)
            Extract(_cuts[^1]);
    }

    /// <param name="branches">Sensors that are forced in or out. Each has a column.</param>
    /// <param name="outside">The sensors without a column that a placement could still have.</param>
    public Relaxation Solve(IReadOnlyDictionary<int, bool> branches, IReadOnlyList<int> outside, SearchClock clock)
    {
        // The solver cannot drop rows, so it is rebuilt once enough of them have gone slack.
        if (_cuts.Count > 2 * _cutsAfterRebuild + 2 * penalties.Sum(penalty => penalty.Count) + 100)
        {
            _cuts.RemoveAll(cut => cut.IdleSolves > SolvesUntilStale);
            _cutsAfterRebuild = _cuts.Count;
            Dispose();
        }
        foreach (string engine in (ReadOnlySpan<string>)["CLP", "GLOP"])
        {
            clock.Check();
            if (_solver is null)
                Build(engine);
            if (TrySolve(branches, clock))
                return Read(outside);
            Dispose();
        }
        clock.Check();
        throw new InvalidOperationException("Neither LP solver could solve the master problem.");
    }

    public void Dispose()
    {
        _solver?.Dispose();
        _solver = null;
    }

    private bool TrySolve(IReadOnlyDictionary<int, bool> branches, SearchClock clock)
    {
        foreach ((int sensor, Variable? column) in _columns)
        {
            bool forced = branches.TryGetValue(sensor, out bool placed);
            column!.SetBounds(forced && placed ? 1 : 0, forced && !placed ? 0 : 1);
        }
        if (clock.Remaining is { } remaining)
            _solver!.SetTimeLimit(Math.Max(1, (long)remaining.TotalMilliseconds + 1));
        using var parameters = new MPSolverParameters();
        parameters.SetIntegerParam(MPSolverParameters.IntegerParam.PRESOLVE, (int)MPSolverParameters.PresolveValues.PRESOLVE_OFF);
        parameters.SetIntegerParam(MPSolverParameters.IntegerParam.LP_ALGORITHM, (int)MPSolverParameters.LpAlgorithmValues.DUAL);
        return _solver!.Solve(parameters) == Solver.ResultStatus.OPTIMAL;
    }

    private Relaxation Read(IReadOnlyList<int> outside)
    {
        double unit = penalties[0].Unit;
        double[] prices = new double[outside.Count == 0 ? 0 : rules.Candidates[^1] + 1];
        foreach (CutRow cut in _cuts)
        {
            double dual = cut.Row!.DualValue();
            cut.IdleSolves = dual > 1e-9 ? 0 : cut.IdleSolves + 1;
            for (int i = 0; dual > 0 && prices.Length > 0 && i < cut.Cut.Sensors.Length; i++)
                prices[cut.Cut.Sensors[i]] += dual * cut.Cut.Coefficients[i] / penalties[cut.Penalty].Unit;
        }
        (SiteLimit Limit, double Dual)[] binding =
            [.. _limits.Zip(_limitRows, (limit, row) => (limit, row.DualValue())).Where(row => row.Item2 != 0)];
        Dictionary<int, double> reducedCosts = outside.ToDictionary(
            sensor => sensor, sensor => -unit * (prices[sensor] + binding.Sum(row => row.Dual * row.Limit.Coefficient(sensor))));
        double objective = unit * _solver!.Objective().Value();
        double bound = objective
            - rules.MostGain([.. reducedCosts.Where(cost => cost.Value < 0).Select(cost => (cost.Key, -cost.Value))], []);

        SortedDictionary<int, double> point = [];
        foreach ((int sensor, Variable? column) in _columns)
        {
            if (column!.SolutionValue() is > 1e-7 and double fraction)
                point[sensor] = Math.Min(fraction, 1);
            else
                reducedCosts[sensor] = unit * column.ReducedCost();
        }
        double[][] groupPenalties =
        [
            .. _groups.Select((groups, penalty) =>
                Array.ConvertAll(groups, group => penalties[penalty].Unit * group.SolutionValue())),
        ];
        return new Relaxation(bound, objective, point, groupPenalties, reducedCosts);
    }

    private void Build(string engine)
    {
        _solver = Solver.CreateSolver(engine);
        _solver.Objective().SetMinimization();
        _onePerNode.Clear();
        _groups = [.. penalties.Select(penalty => _solver.MakeNumVarArray(penalty.Count, 0, double.PositiveInfinity))];
        _limitRows = Array.ConvertAll(_limits, limit =>
            limit.Least > 0
                ? Breachable(limit.Least, limit.MostWithSlack, 1)
                : _solver.MakeConstraint(double.NegativeInfinity, limit.MostWithSlack));
        Variable largest = _solver.MakeNumVar(0, double.PositiveInfinity, "");
        _solver.Objective().SetCoefficient(largest, 1);
        foreach ((PenaltyGroups penalty, Variable[] groups) in penalties.Zip(_groups))
        {
            Constraint total = penalty.Source.Most is { } most
                ? Breachable(double.NegativeInfinity, most * (1 + 1e-6) / penalty.Unit, -penalty.Count)
                : _solver.MakeConstraint(double.NegativeInfinity, 0);
            if (penalty.Source.Most is null)
                total.SetCoefficient(largest, -penalties[0].Unit / penalty.Unit);
            AddTotal(total, penalty.Source, groups);
        }

        foreach (CutRow cut in _cuts)
            cut.Row = null;
        foreach (int sensor in _columns.Keys.ToArray())
            Extract(sensor);
        _cuts.ForEach(Extract);
    }

    // Under uncertain weights, the dual of the inner maximum: a price for the spare weight, and what each group
    // has above that price.
    private void AddTotal(Constraint total, CutSource source, Variable[] groups)
    {
        if (source.Uncertainty is not { } set)
        {
            Array.ForEach(groups, group => total.SetCoefficient(group, 1));
            return;
        }
        double scale = groups.Length / set.Total;
        Variable price = _solver!.MakeNumVar(0, double.PositiveInfinity, "");
        total.SetCoefficient(price, set.Spare * scale);
        foreach ((int index, Variable group) in groups.Index())
        {
            Variable above = _solver.MakeNumVar(0, double.PositiveInfinity, "");
            total.SetCoefficient(group, source.PerNominal(set.Low[index], index));
            total.SetCoefficient(above, source.PerNominal(set.High[index] - set.Low[index], index));
            Constraint row = _solver.MakeConstraint(0, double.PositiveInfinity);
            row.SetCoefficient(above, 1);
            row.SetCoefficient(group, -1);
            row.SetCoefficient(price, source.Nominal[index] * scale);
        }
    }

    private Constraint Breachable(double least, double most, double wholeBreach)
    {
        Constraint row = _solver!.MakeConstraint(least, most);
        Variable breach = _solver.MakeNumVar(0, double.PositiveInfinity, "");
        row.SetCoefficient(breach, wholeBreach);
        _solver.Objective().SetCoefficient(breach, BreachPrice * ceiling / penalties[0].Unit);
        return row;
    }

    private void Extract(int sensor)
    {
        Variable column = _columns[sensor] = _solver!.MakeNumVar(0, 1, "");
        foreach ((SiteLimit limit, Constraint row) in _limits.Zip(_limitRows))
            row.SetCoefficient(column, limit.Coefficient(sensor));
        if (rules.HasSeveralModels)
        {
            if (!_onePerNode.TryGetValue(rules.NodeOf(sensor), out Constraint? one))
                _onePerNode[rules.NodeOf(sensor)] = one = _solver.MakeConstraint(double.NegativeInfinity, 1);
            one.SetCoefficient(column, 1);
        }
        foreach (CutRow cut in _cuts)
        {
            if (cut.Row is not null && cut.Cut.CoefficientOf(sensor) is > 0 and double coefficient)
                cut.Row.SetCoefficient(column, coefficient / penalties[cut.Penalty].Unit);
        }
    }

    private void Extract(CutRow cut)
    {
        double unit = penalties[cut.Penalty].Unit;
        cut.Row = _solver!.MakeConstraint(cut.Cut.Constant / unit, double.PositiveInfinity);
        cut.Row.SetCoefficient(_groups[cut.Penalty][cut.Group], 1);
        foreach ((int sensor, Variable? column) in _columns)
        {
            if (cut.Cut.CoefficientOf(sensor) is > 0 and double coefficient)
                cut.Row.SetCoefficient(column, coefficient / unit);
        }
    }

    private sealed record CutRow(int Penalty, int Group, Cut Cut)
    {
        public Constraint? Row { get; set; }

        public int IdleSolves { get; set; }
    }
}
