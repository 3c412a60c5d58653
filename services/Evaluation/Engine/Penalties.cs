using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Plumewatch.Core;
using Plumewatch.Detections;

namespace Plumewatch.Evaluation.Engine;

/// <summary>
/// A measure applied to a set: each scenario's weight and penalty when missed, and the recipe for a row. Immutable.
/// </summary>
public sealed class Penalties
{
    private readonly Measure _measure;
    private readonly float[] _scales;
    private readonly float _largest;
    private readonly double _perWeight;
    private readonly double _grid, _perGrid;

    // The credit (below 0 without one) and the transform, unpacked for FromStored.
    private readonly float _credit, _over, _beyond;

    internal Penalties(ScenarioTable table, Measure measure)
    {
        (Table, _measure) = (table, measure);
        Objectives = [.. measure.Terms.Select(term => term.Objective)];
        IsPlain = measure is { Terms.Count: 1, Credit: null, Transform: null };
        Weights = CountedWeights();
        double totalWeight = LaneMath.Sum(Weights.AsSpan().Vectors());
        if (totalWeight == 0)
            throw new InputException(
                $"No scenario that has weight reaches {measure.MinReach:N0} nodes.", "measure.min_reached_node_count");
        _perWeight = measure.Transform is CountAbove ? 1 : 1 / totalWeight;
        _scales = measure.Terms.Count == 1 ? [1] : [.. measure.Terms.Select(NormalisingScale)];

        Missed = table.Missed(Objectives[0]);
        if (!IsPlain)
        {
            Missed = new float[Missed.Length];
            for (int term = 0; term < _scales.Length; term++)
                AddTerm(term, table.Missed(Objectives[term]), Missed);
            if (measure.Credit is not null)
                Array.Fill(Missed, 1);
            _largest = measure.Transform is Exponential ? Missed.Where((_, lane) => Weights[lane] > 0).Max() : 0;
            ApplyTransform(Missed);
        }

        Weights = measure.LaneWeights ?? Reweighted();
        if (measure.MaxContribution is { } maxContribution)
            Missed = Capped(maxContribution);
        BlockWeights =
        [
            .. Enumerable.Range(0, table.Blocks.Count).Select(block =>
                LaneMath.Sum(Weights.AsSpan(table.LanesOf(block)).Vectors())),
        ];
        NoSensorByBlock = BlockSums(Missed);
        NoSensorValue = NoSensorByBlock.Sum();
        // Every total is below 2^53 times the grid, so sums of its multiples are exact.
        _grid = NoSensorValue > 0 && !table.DetectedOnly ? Math.ScaleB(1, Math.ILogB(NoSensorValue) - 51) : 0;
        _perGrid = 1 / _grid;

        UsesRowRanges = measure is { Terms.Count: 1, Transform: not Exponential } && !table.DetectedOnly;
        _credit = (float)(measure.Credit ?? -1);
        (_over, _beyond) = measure.Transform switch
        {
            Excess(double over, double beyond) => ((float)over, (float)beyond),
            CountAbove(double level) => (0, (float)level),
            _ => (0, 0),
        };
    }

    public ScenarioTable Table { get; }

    public IReadOnlyList<Objective> Objectives { get; }

    public double NoSensorValue { get; }

    /// <summary>The memory that it does not share with its table.</summary>
    public long OwnBytes => (long)sizeof(float) * Weights.Length
        * ((Weights == Table.Weights ? 0 : 1) + (Missed == Table.Missed(Objectives[0]) ? 0 : 1));

    internal float[] Weights { get; }

    internal double[] BlockWeights { get; }

    internal float[] Missed { get; }

    internal double[] NoSensorByBlock { get; }

    /// <summary>Whether a stored row of its one objective is already a row of penalties.</summary>
    internal bool IsPlain { get; }

    /// <summary>Whether a penalty follows from one stored number, so that <see cref="FromStored"/> applies.</summary>
    internal bool UsesRowRanges { get; }

    /// <summary>Whether a later detection is never better, to the last bit. Rounding could make an exponential fall.</summary>
    internal bool RisesWithTime => _measure.Transform is not Exponential && !Table.DetectedOnly;

    /// <summary>A weighted sum as a share of the mean, or a weight as a probability.</summary>
    internal double Share(double weightedSum) => weightedSum * _perWeight;

    /// <summary>
    /// A share rounded up to a grid on which shares add exactly. So a total does not depend on how the blocks were split among
    /// threads or machines, nor on the order in which gains were updated. Gains are rounded up, which keeps bounds valid.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal double ShareUp(double weightedSum) =>
        _grid == 0 ? Share(weightedSum) : Math.Ceiling(Share(weightedSum) * _perGrid) * _grid;

    internal double ShareDown(double weightedSum) => RoundDown(Share(weightedSum));

    internal double RoundDown(double share) => _grid == 0 ? share : Math.Floor(share * _perGrid) * _grid;

    /// <summary>
    /// The block's ranges, when their greatest penalties hold under this measure. A credit changes what a miss is.
    /// </summary>
    internal RowRanges? MaxRangesOf(int block) =>
        UsesRowRanges && _measure.Credit is null ? Table.FindRowRanges(Objectives[0], block) : null;

    /// <summary>Whether the block may have a row for any of some stored sensors. It takes no reading.</summary>
    internal bool MayHaveRow(int block, bool[] isWanted) => Table.FindRowRanges(Objectives[0], block)?.HasAny(isWanted) ?? true;

    /// <summary>What <see cref="Combine"/> makes of one stored penalty. It never falls as that rises.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal float FromStored(float stored)
    {
        if (IsPlain)
            return stored;
        float penalty = _credit < 0 ? stored : stored > _credit ? Lanes.Undetected : 0;
        return penalty <= _beyond ? 0 : _measure.Transform is CountAbove ? 1 : penalty - _over;
    }

    /// <summary>Turns a sensor's stored rows, one objective after the other, into a row of penalties.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    internal void Combine(ReadOnlySpan<float> objectiveRows, Span<float> penalties)
    {
        penalties.Clear();
        for (int term = 0; term < _scales.Length; term++)
            AddTerm(term, objectiveRows.Slice(term * penalties.Length, penalties.Length), penalties);
        if (_measure.Credit is { } credit)
        {
            foreach (ref Vector256<float> penalty in penalties.Vectors())
                penalty = Vector256.GreaterThan(penalty, Vector256.Create((float)credit)) & LaneMath.Undetected;
        }
        ApplyTransform(penalties);
    }

    // A row counts only below the miss, so capping the miss caps the scenario.
    private float[] Capped(double maxContribution)
    {
        float[] capped = new float[Missed.Length];
        for (int lane = 0; lane < capped.Length; lane++)
            capped[lane] = Weights[lane] == 0 ? 0 : Math.Min(Missed[lane], (float)(maxContribution / Share(Weights[lane])));
        return capped;
    }

    // The scale is never 0, which would turn an undetected lane into NaN.
    private float NormalisingScale(Term term) => BlockSums(Table.Missed(term.Objective)).Sum() is > 0 and double noSensor
        ? Math.Max((float)(term.Weight / _measure.Terms.Sum(other => other.Weight) / noSensor), 1e-30f)
        : 1;

    private double[] BlockSums(float[] byLane) =>
    [
        .. Enumerable.Range(0, Table.Blocks.Count).Select(Table.LanesOf)
            .Select(lanes => LaneMath.Dot(byLane.AsSpan(lanes).Vectors(), Weights.AsSpan(lanes).Vectors()) * _perWeight),
    ];

    private float[] CountedWeights()
    {
        if (_measure is { MinReach: 0, Transform: not CountAbove })
            return Table.Weights;
        float[] weights = [.. Table.Weights];
        int[]? reach = _measure.MinReach > 0 ? Table.ReachedNodeCounts : null;
        bool counting = _measure.Transform is CountAbove;
        for (int lane = 0; lane < weights.Length; lane++)
            weights[lane] = reach?[lane] < _measure.MinReach || weights[lane] == 0 ? 0 : counting ? 1 : weights[lane];
        return weights;
    }

    private float[] Reweighted()
    {
        if (_measure.SourceFactors is not { } factors)
            return Weights;
        float[] weights = [.. Weights];
        foreach ((int index, Source source) in Table.Sources.Index())
        {
            foreach (ref Vector256<float> weight in weights.AsSpan(Table.LanesOf(source)).Vectors())
                weight *= (float)factors[index];
        }
        return weights;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddTerm(int term, ReadOnlySpan<float> values, Span<float> penalties)
    {
        ReadOnlySpan<Vector256<float>> source = values.Vectors();
        Span<Vector256<float>> sums = penalties.Vectors();
        Vector256<float> scale = Vector256.Create(_scales[term]);
        for (int v = 0; v < sums.Length; v++)
            sums[v] += source[v] * scale;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ApplyTransform(Span<float> penalties)
    {
        switch (_measure.Transform)
        {
            case Excess(double over, double beyond):
                foreach (ref Vector256<float> penalty in penalties.Vectors())
                    penalty = (penalty - Vector256.Create((float)over))
                        & Vector256.GreaterThan(penalty, Vector256.Create((float)beyond));
                break;
            case CountAbove(double level):
                foreach (ref Vector256<float> penalty in penalties.Vectors())
                    penalty = Vector256<float>.One & Vector256.GreaterThan(penalty, Vector256.Create((float)level));
                break;
            case Exponential(double steepness) when _largest > 0:
                foreach (ref Vector256<float> penalty in penalties.Vectors())
                    penalty = Vector256.Exp((Vector256.MinNative(penalty / _largest, Vector256<float>.One) - Vector256<float>.One)
                        * (float)steepness);
                break;
        }
    }
}
