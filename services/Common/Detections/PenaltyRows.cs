using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Plumewatch.Detections;

/// <summary>Reads one objective of a block as rows of penalties. Reused from block to block; not thread-safe.</summary>
public sealed class PenaltyRows(Objective objective)
{
    private const byte ExplicitFormat = 2;

    private readonly HarmCurves _curves = new();
    private readonly int[] _startSeconds = new int[Lanes.MaxPerBlock];
    private float[] _explicitRows = [];
    private bool _isExplicit;
    private DetectionRows _detections;

    /// <summary>A harm column that spells out every row without rounding, as imported tables need.</summary>
    public static byte[] EncodeExplicit(ReadOnlySpan<float> rows)
    {
        using var stream = new MemoryStream();
        using var writer = new BinaryWriter(stream);
        writer.Write(ExplicitFormat);
        WordPacking.Write(writer, rows);
        return stream.ToArray();
    }

    public void Load(BlockScenarios scenarios, EncodedBlock block)
    {
        _detections = new DetectionRows(block.Detections);
        bool hasColumn = block.Harms.TryGetValue(objective, out ReadOnlyMemory<byte> column);
        _isExplicit = hasColumn && column.Span[0] == ExplicitFormat;
        if (_isExplicit)
        {
            int size = _detections.RowCount * _detections.LaneCount;
            if (_explicitRows.Length < size)
                _explicitRows = new float[size];
            WordPacking.Read(column.Span[1..], _explicitRows);
        }
        else if (hasColumn)
            _curves.Load(column.Span, _detections.LaneCount, _detections.StepCount);
        else if (objective is not (Objective.Time or Objective.Detection) || _detections.StepCount == 0)
            throw new InvalidDataException($"Block {block.Index} does not hold the objective {objective}.");
        else if (objective == Objective.Time)
            scenarios.ReadStartSeconds(_startSeconds);
    }

    /// <summary>
    /// Fills the block's lanes with the penalty if only this row's sensor is placed, or <see cref="Lanes.Undetected"/>.
    /// </summary>
    public void Read(int row, Span<float> penalties) => Read(row, penalties, [this]);

    /// <summary>
    /// Reads one row for several objectives of the same block, decoding its steps once. Their lanes follow each other.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    [SkipLocalsInit]
    public static void Read(int row, Span<float> penalties, ReadOnlySpan<PenaltyRows> objectives)
    {
        DetectionRows detections = objectives[0]._detections;
        Span<ushort> steps = stackalloc ushort[Lanes.MaxPerBlock];
        if (detections.StepCount > 0)
            detections.ReadSteps(row, steps);
        Read(row, steps[..detections.LaneCount], penalties, objectives);
    }

    /// <summary>The same, for a row whose steps have been decoded.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Read(int row, ReadOnlySpan<ushort> steps, Span<float> penalties, ReadOnlySpan<PenaltyRows> objectives)
    {
        for (int i = 0; i < objectives.Length; i++)
            objectives[i].Convert(row, steps, penalties.Slice(i * steps.Length, steps.Length));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Convert(int row, ReadOnlySpan<ushort> steps, Span<float> penalties)
    {
        if (_isExplicit)
        {
            _explicitRows.AsSpan(row * steps.Length, steps.Length).CopyTo(penalties);
            return;
        }
        if (objective is not (Objective.Time or Objective.Detection))
        {
            _curves.Look(steps, penalties);
            return;
        }

        ReadOnlySpan<Vector128<ushort>> stepVectors = MemoryMarshal.Cast<ushort, Vector128<ushort>>(steps);
        ReadOnlySpan<Vector256<int>> starts = MemoryMarshal.Cast<int, Vector256<int>>(_startSeconds);
        Span<Vector256<float>> results = MemoryMarshal.Cast<float, Vector256<float>>(penalties);
        Vector256<int> missedStep = Vector256.Create(_detections.StepCount);
        int stepSeconds = _detections.StepSeconds;
        bool timed = objective == Objective.Time;
        for (int i = 0; i < stepVectors.Length; i++)
        {
            Vector256<int> step = Vector256.WidenLower(stepVectors[i].ToVector256Unsafe()).AsInt32();
            Vector256<float> penalty = timed
                ? Vector256.ConvertToSingle((step + Vector256<int>.One) * stepSeconds - starts[i]) / 60
                : Vector256<float>.Zero;
            results[i] = Vector256.ConditionalSelect(
                Vector256.Equals(step, missedStep).AsSingle(), Vector256.Create(Lanes.Undetected), penalty);
        }
    }
}
