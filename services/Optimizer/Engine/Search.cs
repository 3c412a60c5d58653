using Plumewatch.Optimizer.Engine.Criteria;
using Plumewatch.Optimizer.Engine.Rules;

namespace Plumewatch.Optimizer.Engine;

/// <summary>What to minimise, and over which placements.</summary>
public sealed record Problem(Criterion Criterion, PlacementRules Rules, IReadOnlyList<Cap> Caps);

/// <summary>A search over the scenarios of a set.</summary>
public sealed class Search : Incumbent
{
    public Search(Problem problem, SearchClock clock, double gapTolerance)
        : base(problem.Criterion.Value, problem.Rules, clock, gapTolerance) =>
        (Criterion, Caps) = (problem.Criterion, problem.Caps);

    public Criterion Criterion { get; }

    /// <summary>
    /// A search for the least mean of another penalty under the same rules, whose finds are offered to this one.
    /// </summary>
    public Search Subproblem(
        IPenaltyOracle oracle, Func<double> ceiling, double tolerance, Func<double, double>? boundOf = null) =>
        new(new Problem(new MeanPenalty(oracle), Rules, Caps), Clock, tolerance)
        {
            Ceiling = ceiling,
            Observer = Follow(boundOf)
        };
}
