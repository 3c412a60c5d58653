using System.Runtime.CompilerServices;
using Plumewatch.Detections;

namespace Plumewatch.Evaluation.Engine;

/// <summary>Some sensors' detection sets under a measure, walked together in block order.</summary>
internal sealed class SensorRows
{
    private const int RowsPerTask = 1500;

    private readonly Penalties _penalties;

    // By objective, then by sensor.
    private readonly IReadOnlyList<DetectionSet>[] _sets;

    private SensorRows(Penalties penalties, IReadOnlyList<DetectionSet>[] sets) => (_penalties, _sets) = (penalties, sets);

    public static async Task<SensorRows> OpenAsync(Penalties penalties, IDetectionData data, IReadOnlyList<int> storedSensors) =>
        new(penalties, await data.DetectionSetsAsync(storedSensors, penalties.Objectives));

    /// <summary>Ranges of blocks that are each worth a thread's time.</summary>
    public Range[] Split(Range run)
    {
        int blocks = run.End.Value - run.Start.Value;
        int count = Math.Min(blocks, 1 + _sets[0].Sum(set => set.Blocks.Length) / RowsPerTask);
        int Start(int part) => run.Start.Value + (int)((long)part * blocks / count);
        return [.. Enumerable.Range(0, count).Select(part => Start(part)..Start(part + 1))];
    }

    /// <summary>A position in each sensor's set. One for each thread.</summary>
    public sealed class Cursor(SensorRows owner, Range blocks)
    {
        private readonly DetectionSet[] _sets = [.. owner._sets[0]];
        private readonly int[] _rows =
            [.. owner._sets[0].Select(set => set.Blocks.BinarySearch(blocks.Start.Value)).Select(at => at < 0 ? ~at : at)];
        private readonly float[] _stored =
            new float[owner._penalties.IsPlain ? 0 : (owner._sets.Length + 1) * Lanes.MaxPerBlock];

        public int Block { get; private set; } = blocks.Start.Value - 1;

        /// <summary>Moves to the next block in which a sensor from the given one on has a row.</summary>
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public bool MoveNext(int firstSensor)
        {
            int next = blocks.End.Value;
            for (int sensor = firstSensor; sensor < _rows.Length; sensor++)
                next = Math.Min(next, BlockFrom(sensor, Block + 1));
            return (Block = next) < blocks.End.Value;
        }

        /// <summary>The sensor's row in the current block, or nothing.</summary>
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public ReadOnlySpan<float> Read(int sensor)
        {
            if (BlockFrom(sensor, Block) != Block)
                return [];
            ReadOnlySpan<float> first = _sets[sensor].Row(_rows[sensor]);
            if (_stored.Length == 0)
                return first;
            for (int term = 0; term < owner._sets.Length; term++)
                owner._sets[term][sensor].Row(_rows[sensor]).CopyTo(_stored.AsSpan(term * first.Length));
            Span<float> combined = _stored.AsSpan(^first.Length);
            owner._penalties.Combine(_stored, combined);
            return combined;
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private int BlockFrom(int sensor, int block)
        {
            ReadOnlySpan<int> touched = _sets[sensor].Blocks;
            ref int row = ref _rows[sensor];
            while (row < touched.Length && touched[row] < block)
                row++;
            return row < touched.Length ? touched[row] : int.MaxValue;
        }
    }
}
