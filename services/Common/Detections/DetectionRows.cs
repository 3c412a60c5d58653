using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Plumewatch.Detections;

/// <summary>
/// A block's detections column: one row for each sensor that detects any of its scenarios, holding the exact step of
/// detection in each lane. A later start is mostly detected at the same step or one or two later, so a lane takes
/// two bits for that difference, and the other differences follow the row as exceptions.
/// </summary>
public readonly struct DetectionRows(ReadOnlyMemory<byte> encoded)
{
    private const int HeaderWords = 4;
    private const int Exception = 3;
    private const sbyte WideException = sbyte.MinValue;

    public int RowCount => Words[0];

    public int LaneCount => Words[1];

    /// <summary>The steps in the horizon, which is also the step of an undetected lane. 0 when there are no steps.</summary>
    public int StepCount => Words[2];

    public int StepSeconds => Words[3];

    /// <summary>The sensor of each row, in ascending order.</summary>
    public ReadOnlySpan<int> Sensors => Words.Slice(HeaderWords, RowCount);

    private ReadOnlySpan<int> Words => MemoryMarshal.Cast<byte, int>(encoded.Span);

    /// <summary>A column that lists its sensors only, for a block whose harm columns spell out every penalty.</summary>
    public static byte[] EncodeSensors(ReadOnlySpan<int> sensors, int laneCount) =>
        MemoryMarshal.AsBytes<int>([sensors.Length, laneCount, 0, 0, .. sensors]).ToArray();

    /// <summary>A column of some of the rows, under other sensor numbers.</summary>
    /// <param name="rows">In ascending order of their new sensors.</param>
    public byte[] Select(ReadOnlySpan<(int Row, int Sensor)> rows)
    {
        int headerWords = HeaderWords + 2 * rows.Length, size = headerWords * sizeof(int);
        foreach ((int row, _) in rows)
            size += RowBytes(row).Length;
        byte[] column = GC.AllocateUninitializedArray<byte>(size);
        Span<int> words = MemoryMarshal.Cast<byte, int>(column.AsSpan());
        Words[..HeaderWords].CopyTo(words);
        words[0] = rows.Length;
        for (int i = 0, offset = headerWords * sizeof(int); i < rows.Length; i++)
        {
            ReadOnlySpan<byte> bytes = RowBytes(rows[i].Row);
            words[HeaderWords + i] = rows[i].Sensor;
            words[HeaderWords + rows.Length + i] = offset;
            bytes.CopyTo(column.AsSpan(offset));
            offset += bytes.Length;
        }
        return column;
    }

    /// <summary>Fills the first <see cref="LaneCount"/> steps; none exceeds <see cref="StepCount"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void ReadSteps(int row, Span<ushort> steps)
    {
        ReadOnlySpan<int> words = Words;
        ReadOnlySpan<byte> data = encoded.Span[words[HeaderWords + words[0] + row]..];
        if (Avx512Vbmi2.IsSupported && words[1] % Vector512<ushort>.Count == 0)
        {
            ReadWide(data, steps[..words[1]], words[2]);
            return;
        }
        ReadOnlySpan<ushort> groups = MemoryMarshal.Cast<byte, ushort>(data[..(words[1] / 4)]);
        ReadOnlySpan<byte> exceptions = data[(words[1] / 4)..];
        Span<Vector128<ushort>> vectors = MemoryMarshal.Cast<ushort, Vector128<ushort>>(steps)[..groups.Length];

        // The clamp lets readers index by step without a bounds check.
        Vector128<ushort> limit = Vector128.Create((ushort)words[2]), carry = Vector128<ushort>.Zero;
        for (int group = 0, at = 0; group < groups.Length; group++)
        {
            uint bits = groups[group];
            Vector128<ushort> sums = RunningSums(Differences(bits));
            for (uint marked = bits & bits >> 1 & 0x5555; marked != 0; marked &= marked - 1)
            {
                var lane = Vector128.Create((short)BitOperations.TrailingZeroCount(marked));
                Vector128<short> onwards = Vector128.GreaterThan(Vector128.Create((short)1, 3, 5, 7, 9, 11, 13, 15), lane);
                sums += (Vector128.Create((short)(ReadException(exceptions, ref at) - Exception)) & onwards).AsUInt16();
            }
            vectors[group] = Vector128.Min(sums + carry, limit);
            carry += Vector128.Shuffle(sums.AsByte(), Vector128.Create((ushort)0x0F0E).AsByte()).AsUInt16();
        }
    }

    // Where the exceptions fall cannot be predicted, so they are read first, and one instruction deals them to their lanes.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    [SkipLocalsInit]
    private static unsafe void ReadWide(ReadOnlySpan<byte> data, Span<ushort> steps, int stepCount)
    {
        ReadOnlySpan<ulong> groups = MemoryMarshal.Cast<byte, ulong>(data[..(steps.Length / 4)]);
        int count = 0;
        foreach (ulong bits in groups)
            count += ExceptionCount(bits);
        ushort* next = stackalloc ushort[Lanes.MaxPerBlock + Vector512<ushort>.Count];
        Span<ushort> exceptions = new Span<ushort>(next, Lanes.MaxPerBlock)[..count];
        for (int i = 0, at = steps.Length / 4; i < exceptions.Length; i++)
            exceptions[i] = (ushort)ReadException(data, ref at);

        // Each lane takes the word that holds its bits, and a multiple moves them to the top.
        Vector512<ushort> lanes = Vector512<ushort>.Indices, multiples = Avx512BW.ShiftLeftLogicalVariable(
            Vector512<ushort>.One, Vector512.Create((ushort)14) - (lanes & Vector512.Create((ushort)7)) * 2);
        Vector512<ushort> limit = Vector512.Create((ushort)stepCount), carry = default;
        Span<Vector512<ushort>> vectors = MemoryMarshal.Cast<ushort, Vector512<ushort>>(steps);
        for (int group = 0; group < groups.Length; group++)
        {
            Vector512<ushort> sums = Avx512BW.PermuteVar32x16(Vector512.Create(groups[group]).AsUInt16(), lanes >> 3);
            sums = sums * multiples >> 14;
            sums = Avx512Vbmi2.Expand(sums, Vector512.Equals(sums, Vector512.Create((ushort)Exception)), Vector512.Load(next));
            next += ExceptionCount(groups[group]);

            // Running sums within each four lanes, then over the totals of the fours before.
            sums += (sums.AsUInt64() << 16).AsUInt16();
            sums += (sums.AsUInt64() << 32).AsUInt16();
            Vector512<long> totals = Avx512BW.PermuteVar32x16(sums, lanes | Vector512.Create((ushort)3)).AsInt64();
            Vector512<ushort> before = Avx512F.AlignRight64(totals, default, 7).AsUInt16();
            before += Avx512F.AlignRight64(before.AsInt64(), default, 7).AsUInt16();
            before += Avx512F.AlignRight64(before.AsInt64(), default, 6).AsUInt16();
            sums += before + Avx512F.AlignRight64(before.AsInt64(), default, 4).AsUInt16();
            vectors[group] = Vector512.Min(sums + carry, limit);
            carry += Avx512BW.PermuteVar32x16(sums, Vector512.Create((ushort)31));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int ExceptionCount(ulong bits) => BitOperations.PopCount(bits & bits >> 1 & 0x5555_5555_5555_5555);

    private ReadOnlySpan<byte> RowBytes(int row)
    {
        ReadOnlySpan<int> offsets = Words.Slice(HeaderWords + RowCount, RowCount);
        return encoded.Span[offsets[row]..(row + 1 < offsets.Length ? offsets[row + 1] : encoded.Length)];
    }

    /// <param name="steps">A zero, then the step of each lane.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int EncodeRow(ReadOnlySpan<ushort> steps, Span<byte> row)
    {
        Span<uint> chunks = MemoryMarshal.Cast<byte, uint>(row);
        int size = (steps.Length - 1) / 4;
        for (int first = 0; first < steps.Length - 1; first += Lanes.PerChunk)
        {
            Vector256<ushort> differences = Vector256.Create(steps[(first + 1)..]) - Vector256.Create(steps[first..]);
            Vector256<ushort> codes = Vector256.Min(differences, Vector256.Create((ushort)Exception));

            // A lane's two bits go to the tops of its two bytes.
            uint bits = chunks[first / Lanes.PerChunk] = (codes << 7 | codes << 14).AsByte().ExtractMostSignificantBits();
            for (uint marked = bits & bits >> 1 & 0x5555_5555; marked != 0; marked &= marked - 1)
            {
                int lane = first + BitOperations.TrailingZeroCount(marked) / 2;
                size += WriteException((short)(steps[lane + 1] - steps[lane]), row[size..]);
            }
        }
        return size;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int WriteException(short difference, Span<byte> data)
    {
        bool narrow = difference is > WideException and <= sbyte.MaxValue;
        data[0] = (byte)(narrow ? difference : WideException);
        if (narrow)
            return 1;
        MemoryMarshal.Write(data[1..], difference);
        return 3;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int ReadException(ReadOnlySpan<byte> exceptions, ref int at)
    {
        int difference = (sbyte)exceptions[at++];
        return difference == WideException ? exceptions[at++] | exceptions[at++] << 8 : difference;
    }

    // Multiplying moves each lane's own two bits to the top.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<ushort> Differences(uint bits) =>
        Vector128.Create((ushort)bits) * Vector128.Create((ushort)16384, 4096, 1024, 256, 64, 16, 4, 1) >> 14;

    // The sums fit a byte, so the fourth lane's low byte carries the first half into the second.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<ushort> RunningSums(Vector128<ushort> sums)
    {
        sums += (sums.AsUInt64() << 16).AsUInt16();
        sums += (sums.AsUInt64() << 32).AsUInt16();
        return sums + Vector128.Shuffle(sums.AsByte(),
            Vector128.Create((byte)7, 7, 7, 7, 7, 7, 7, 7, 6, 7, 6, 7, 6, 7, 6, 7)).AsUInt16();
    }

    /// <summary>Collects rows into a column. Reused from block to block; not thread-safe.</summary>
    public sealed class Writer
    {
        private const int MaxRowBytes = 4 * Lanes.MaxPerBlock;

        private readonly List<int> _sensors = [], _offsets = [];
        private readonly ushort[] _steps = new ushort[1 + Lanes.MaxPerBlock];
        private byte[] _rows = new byte[MaxRowBytes];
        private int _size, _laneCount, _stepCount, _stepSeconds;

        public void Begin(int scenarioCount, int stepCount, int stepSeconds)
        {
            (_laneCount, _stepCount, _stepSeconds) = (Lanes.Padded(scenarioCount), stepCount, stepSeconds);
            _steps.AsSpan(1, _laneCount).Fill((ushort)stepCount);
            _sensors.Clear();
            _offsets.Clear();
            _size = 0;
        }

        /// <param name="sensor">Above the one before.</param>
        /// <param name="steps">One for each scenario.</param>
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Add(int sensor, ReadOnlySpan<ushort> steps)
        {
            if (_rows.Length < _size + MaxRowBytes)
                Array.Resize(ref _rows, 2 * _rows.Length);
            steps.CopyTo(_steps.AsSpan(1));
            _sensors.Add(sensor);
            _offsets.Add(_size);
            _size += EncodeRow(_steps.AsSpan(0, 1 + _laneCount), _rows.AsSpan(_size));
        }

        public byte[] Finish()
        {
            int count = _sensors.Count, headerBytes = (HeaderWords + 2 * count) * sizeof(int);
            byte[] column = GC.AllocateUninitializedArray<byte>(headerBytes + _size);
            Span<int> words = MemoryMarshal.Cast<byte, int>(column.AsSpan());
            ((ReadOnlySpan<int>)[count, _laneCount, _stepCount, _stepSeconds]).CopyTo(words);
            _sensors.CopyTo(words[HeaderWords..]);
            for (int row = 0; row < count; row++)
                words[HeaderWords + count + row] = headerBytes + _offsets[row];
            _rows.AsSpan(0, _size).CopyTo(column.AsSpan(headerBytes));
            return column;
        }
    }
}
