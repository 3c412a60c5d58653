using Plumewatch.Optimizer.Engine.Rules;

namespace Plumewatch.Optimizer.Engine;

/// <summary>A limit on the mean of a second penalty.</summary>
public sealed record Cap(string Name, IPenaltyOracle Oracle, double Most)
{
    /// <summary>By how much of the limit a placement is over it.</summary>
    public double Violation(IReadOnlyList<int> placement) =>
        Math.Max(0, Oracle.Value(placement) - Most * (1 + 1e-7)) / Math.Max(Most, 1e-6 * Oracle.NoSensorValue + double.Epsilon);
}

/// <summary>How good a placement is: first by how far it is over the caps, then by its objective.</summary>
public readonly record struct Standing(double Violation, double Value)
{
    public static Standing None => new(double.PositiveInfinity, double.PositiveInfinity);

    public bool Beats(Standing other) => Violation != other.Violation ? Violation < other.Violation : Value < other.Value;
}

public interface ISearchObserver
{
    /// <summary>The first greedy pass has chosen the last sensor of this placement.</summary>
    void Chose(IReadOnlyList<int> placement, double value);

    /// <summary>The phase, the best placement or the bound has changed.</summary>
    void Changed(Incumbent search);
}

/// <summary>The state that the methods of one search share: the best placement so far, and the best bound.</summary>
/// <param name="objective">Never rises when a sensor is added.</param>
public class Incumbent(Func<IReadOnlyList<int>, double> objective, PlacementRules rules, SearchClock clock, double gapTolerance)
{
    private Standing _standing = Standing.None;
    private double? _noSensorValue;
    private double _bound;

    public PlacementRules Rules => rules;

    public IReadOnlyList<Cap> Caps { get; init; } = [];

    public SearchClock Clock => clock;

    public double GapTolerance => gapTolerance;

    public ISearchObserver? Observer { get; init; }

    /// <summary>Placements at or above this value are of no use to the caller.</summary>
    public Func<double> Ceiling { get; init; } = () => double.PositiveInfinity;

    public double NoSensorValue => _noSensorValue ??= objective([]);

    /// <summary>Keeps the rules. It is over a cap while <see cref="HasPlacement"/> is false.</summary>
    public int[] Best { get; private set; } = [];

    public bool HasPlacement => _standing.Violation == 0;

    public double BestValue => HasPlacement ? _standing.Value : double.PositiveInfinity;

    public double LowerBound => Math.Min(_bound, BestValue);

    public string Phase { get; private set; } = "";

    /// <summary>A part of the search whose bound reaches this holds nothing worth finding.</summary>
    /// <remarks>With no placement yet, that is anything worse than no sensors, which no placement is.</remarks>
    public double Cutoff =>
        Math.Min(Ceiling(), HasPlacement ? BestValue * (1 - gapTolerance) - 1e-10 * NoSensorValue : NoSensorValue * 1.01 + 1e-3);

    public bool IsProven => _bound >= Cutoff;

    public void Begin(string phase)
    {
        Phase = phase;
        Observer?.Changed(this);
    }

    /// <summary>Scores a placement, and keeps it when it is the best so far.</summary>
    public Standing Offer(IReadOnlyList<int> placement)
    {
        if (!rules.Allows(placement))
            return Standing.None;
        var standing = new Standing(Caps.Sum(cap => cap.Violation(placement)), objective(placement));
        if (standing.Beats(_standing))
        {
            (Best, _standing) = ([.. placement], standing);
            Observer?.Changed(this);
        }
        return standing;
    }

    public void RaiseBound(double bound)
    {
        if (!(bound > _bound))
            return;
        _bound = bound;
        Observer?.Changed(this);
    }

    /// <summary>Runs methods until they end or the clock stops them.</summary>
    public StopReason Run(Action methods)
    {
        try
        {
            methods();
            return IsProven ? StopReason.Proven : StopReason.Finished;
        }
        catch (SearchStoppedException)
        {
            return IsProven ? StopReason.Proven : clock.Cancellation.IsCancellationRequested
                ? StopReason.Cancelled
                : StopReason.TimeLimit;
        }
    }

    /// <summary>Observes a search for something else, and offers what that finds to this one.</summary>
    /// <param name="boundOf">What a bound of the other search says about this one, if anything.</param>
    public ISearchObserver Follow(Func<double, double>? boundOf = null) => new Follower(this, boundOf);

    private sealed class Follower(Incumbent parent, Func<double, double>? boundOf) : ISearchObserver
    {
        private int[]? _offered;

        public void Chose(IReadOnlyList<int> placement, double value)
        {
        }

        public void Changed(Incumbent search)
        {
            if (search.HasPlacement && search.Best != _offered)
                parent.Offer(_offered = search.Best);
            if (boundOf is not null)
                parent.RaiseBound(boundOf(search.LowerBound));
        }
    }
}
