using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Plumewatch.Detections;

/// <summary>
/// A harm column: each scenario's penalty as a function of the step at which it is detected.
/// </summary>
/// <remarks>
/// A penalty is rounded to a 16-bit float with a 10-bit fraction and one scale for the block, so its code rises with it
/// and the error is at most <see cref="RelativeError"/>. Only cells (a chunk of lanes at one step) in which some sensor
/// detects are kept, each as the rise of its codes since the chunk's previous cell, in as many bit planes as that needs.
/// A shiftable column holds the harm at each step of response, so that one column serves several response delays.
/// </remarks>
public sealed class HarmCurves
{
    public const double RelativeError = 1.0 / 2048;

    // A column starts with its format and its scale. A shiftable one then has the response delay, in steps.
    internal const byte Format = 1, ShiftableFormat = 3;
    internal const int HeaderBytes = 1 + sizeof(float), ShiftableHeaderBytes = HeaderBytes + sizeof(int);
    internal const int DroppedBits = 13;

    // A cell starts with one byte: skipped steps * Widths + bit planes.
    internal const int Widths = 17, MaxSkipped = 14, MaxCellBytes = 1 + 2 * (Widths - 1);
    internal const byte EndOfChunk = byte.MaxValue;

    private const ushort UndetectedCode = ushort.MaxValue;

    // By a cell's first byte. Each cell waits for the length of the one before, and looking it up is quicker than dividing.
    private static readonly byte[] PlaneBytes = [.. Enumerable.Range(0, 256).Select(header => (byte)(2 * (header % Widths)))];

    private Vector256<ushort>[] _cells = [];
    private int _cellsPerChunk;
    private float _scale;

    /// <summary>A response delay is rounded up to whole steps.</summary>
    public static int DelaySteps(long delaySeconds, long stepSeconds) => (int)((delaySeconds + stepSeconds - 1) / stepSeconds);

    /// <summary>A shiftable column at another of the response delays that it was written for. Any other has only one.</summary>
    public static ReadOnlyMemory<byte> WithDelay(ReadOnlyMemory<byte> column, int delaySteps)
    {
        if (column.Span[0] != ShiftableFormat)
            return column;
        byte[] shifted = column.ToArray();
        MemoryMarshal.Write(shifted.AsSpan(HeaderBytes), delaySteps);
        return shifted;
    }

    /// <summary>Decodes a column into this instance, which keeps its memory from one block to the next.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Load(ReadOnlySpan<byte> column, int laneCount, int stepCount)
    {
        int chunkCount = laneCount / Lanes.PerChunk;
        _cellsPerChunk = stepCount + 1;
        if (_cells.Length < chunkCount * _cellsPerChunk)
            _cells = new Vector256<ushort>[chunkCount * _cellsPerChunk];
        _scale = MemoryMarshal.Read<float>(column[1..]);

        bool isShiftable = column[0] == ShiftableFormat;
        int delay = isShiftable ? Math.Min(MemoryMarshal.Read<int>(column[HeaderBytes..]), stepCount - 1) : 0;
        byte[] planeBytes = PlaneBytes;
        int at = isShiftable ? ShiftableHeaderBytes : HeaderBytes;
        for (int chunk = 0; chunk < chunkCount; chunk++)
        {
            Span<Vector256<ushort>> byStep = _cells.AsSpan(chunk * _cellsPerChunk, _cellsPerChunk);
            Vector256<ushort> codes = Vector256<ushort>.Zero;
            int step = 0;
            for (uint header; (header = column[at++]) != EndOfChunk; step++)
            {
                (uint skipped, uint width) = Math.DivRem(header, Widths);
                at += planeBytes[header];
                step += (int)skipped;
                codes += BitPlanes.Read(column, at, (int)width);
                byStep[step] = codes;
            }
            if (delay > 0)
            {
                byStep[delay..stepCount].CopyTo(byStep);
                byStep[(stepCount - delay)..stepCount].Fill(codes);
            }
            byStep[stepCount] = Vector256.Create(UndetectedCode);
        }
    }

    /// <summary>
    /// The penalty in each lane when it is detected at that lane's step, from <see cref="DetectionRows.ReadSteps"/>.
    /// </summary>
    /// <remarks>Pointers, because this runs for every detection of a set and the steps are already clamped.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    internal unsafe void Look(ReadOnlySpan<ushort> steps, Span<float> penalties)
    {
        const int Stride = Lanes.PerChunk;
        Vector256<float> scale = Vector256.Create(_scale);
        penalties = penalties[..steps.Length];
        fixed (Vector256<ushort>* table = _cells)
        fixed (ushort* allSteps = steps)
        fixed (float* results = penalties)
        {
            for (int first = 0; first < steps.Length; first += 8)
            {
                // Eight lanes of a chunk: at one step they lie side by side, which is common, and else they are gathered.
                ushort* column = (ushort*)(table + (uint)first / Stride * _cellsPerChunk) + (uint)first % Stride,
                step = allSteps + first;
                Vector128<ushort> codes = Vector128.Load(column + (nuint)step[0] * Stride);
                if (Vector128.Load(step) != Vector128.Create(step[0]))
                {
                    codes = codes.WithElement(1, column[(nuint)step[1] * Stride + 1])
                        .WithElement(2, column[(nuint)step[2] * Stride + 2])
                        .WithElement(3, column[(nuint)step[3] * Stride + 3]).WithElement(4, column[(nuint)step[4] * Stride + 4])
                        .WithElement(5, column[(nuint)step[5] * Stride + 5]).WithElement(6, column[(nuint)step[6] * Stride + 6])
                        .WithElement(7, column[(nuint)step[7] * Stride + 7]);
                }
                Expand(codes, scale).Store(results + first);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal static Vector256<float> Expand(Vector128<ushort> codes, Vector256<float> scale)
    {
        Vector256<uint> wide = Vector256.WidenLower(codes.ToVector256Unsafe());
        Vector256<float> undetected = Vector256.Equals(wide, Vector256.Create((uint)UndetectedCode)).AsSingle();
        return Vector256.MaxNative((wide << DroppedBits).AsSingle() * scale, undetected & Vector256.Create(Lanes.Undetected));
    }
}
