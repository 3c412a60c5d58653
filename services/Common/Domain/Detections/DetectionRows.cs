using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Plumewatch.Domain.Detections;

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

    // The four differences of a byte, spread to 16 bits each.
    private static readonly ulong[] Spread =
        [.. Enumerable.Range(0, 256).Select(b => (ulong)b).Select(b =>
            (b | b << 14 | b << 28 | b << 42) & 0x0003_0003_0003_0003)];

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

    /// <param name="sensors">Ascending.</param>
    /// <param name="stepsOf">The detection steps of a sensor, one for each lane.</param>
    public static byte[] Encode(
        ReadOnlySpan<int> sensors, Func<int, ReadOnlyMemory<ushort>> stepsOf, int laneCount, int stepCount, int stepSeconds)
    {
        int[] head = [sensors.Length, laneCount, stepCount, stepSeconds, .. sensors, .. new int[sensors.Length]];
        using var stream = new MemoryStream(head.Length * sizeof(int) + sensors.Length * laneCount / 2);
        stream.Position = head.Length * sizeof(int);
        Span<byte> row = stackalloc byte[Lanes.MostPerBlock * 4];
        for (int r = 0; r < sensors.Length; r++)
        {
            head[HeaderWords + sensors.Length + r] = (int)stream.Position;
            stream.Write(row[..EncodeRow(stepsOf(sensors[r]).Span[..laneCount], row)]);
        }
        stream.Position = 0;
        stream.Write(MemoryMarshal.AsBytes(head.AsSpan()));
        return stream.ToArray();
    }

    /// <summary>Fills the first <see cref="LaneCount"/> steps; none exceeds <see cref="StepCount"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void ReadSteps(int row, Span<ushort> steps)
    {
        ReadOnlySpan<int> words = Words;
        steps = steps[..words[1]];
        ReadOnlySpan<byte> data = encoded.Span[words[HeaderWords + words[0] + row]..];
        ReadOnlySpan<byte> differences = data[..(steps.Length / 4)];

        Span<ulong> quads = MemoryMarshal.Cast<ushort, ulong>(steps)[..differences.Length];
        ReadOnlySpan<ulong> spread = Spread.AsSpan(0, 256);
        for (int i = 0; i < differences.Length; i++)
            quads[i] = spread[differences[i]];

        PatchExceptions(MemoryMarshal.Cast<byte, uint>(differences), data[differences.Length..], steps);
        Accumulate(MemoryMarshal.Cast<ushort, Vector128<ushort>>(steps), (ushort)words[2]);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int EncodeRow(ReadOnlySpan<ushort> steps, Span<byte> row)
    {
        Span<uint> chunks = MemoryMarshal.Cast<byte, uint>(row);
        int size = steps.Length / 4;
        ushort previous = 0;
        for (int first = 0; first < steps.Length; first += Lanes.PerChunk)
        {
            uint bits = 0;
            foreach (ushort step in steps.Slice(first, Lanes.PerChunk))
            {
                short difference = (short)(step - previous);
                previous = step;
                if ((ushort)difference >= Exception)
                {
                    size += WriteException(difference, row[size..]);
                    difference = Exception;
                }
                bits = bits >> 2 | (uint)difference << 30;
            }
            chunks[first / Lanes.PerChunk] = bits;
        }
        return size;
    }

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
    private static void PatchExceptions(ReadOnlySpan<uint> chunks, ReadOnlySpan<byte> exceptions, Span<ushort> differences)
    {
        int at = 0;
        for (int chunk = 0; chunk < chunks.Length; chunk++)
        {
            for (uint marked = chunks[chunk] & chunks[chunk] >> 1 & 0x5555_5555; marked != 0; marked &= marked - 1)
            {
                int difference = (sbyte)exceptions[at++];
                if (difference == WideException)
                {
                    difference = exceptions[at] | exceptions[at + 1] << 8;
                    at += 2;
                }
                differences[chunk * Lanes.PerChunk + BitOperations.TrailingZeroCount(marked) / 2] = (ushort)difference;
            }
        }
    }

    // A running sum, eight lanes at a time. The clamp lets readers index by step without a bounds check.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Accumulate(Span<Vector128<ushort>> vectors, ushort stepCount)
    {
        Vector128<ushort> carry = Vector128<ushort>.Zero;
        Vector128<ushort> limit = Vector128.Create(stepCount);
        foreach (ref Vector128<ushort> vector in vectors)
        {
            Vector128<ushort> sums = vector;
            sums += (sums.AsUInt64() << 16).AsUInt16();
            sums += (sums.AsUInt64() << 32).AsUInt16();
            sums += Vector128.Shuffle(sums, Vector128.Create((ushort)8, 8, 8, 8, 3, 3, 3, 3));
            vector = Vector128.Min(sums + carry, limit);
            carry += Vector128.Shuffle(sums, Vector128.Create((ushort)7));
        }
    }
}
