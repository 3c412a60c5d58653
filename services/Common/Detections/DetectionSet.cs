using System.Buffers;
using System.Runtime.InteropServices;

namespace Plumewatch.Detections;

/// <summary>Everything one sensor detects: the blocks, in ascending order, and a row of penalties for each. Immutable.</summary>
public sealed class DetectionSet
{
    /// <summary>Keeps an encoded chunk under 1.2 MB, which suits gRPC messages and Redis values.</summary>
    public const int MaxRowsPerChunk = 1000;

    private readonly int[] _blocks;
    private readonly int[] _rowEnds;
    private readonly float[] _penalties;

    private DetectionSet(int[] blocks, int[] rowEnds, float[] penalties) =>
        (_blocks, _rowEnds, _penalties) = (blocks, rowEnds, penalties);

    public ReadOnlySpan<int> Blocks => _blocks;

    public long SizeBytes => 64 + sizeof(int) * (2L * _blocks.Length + _penalties.Length);

    public static DetectionSet Decode(IReadOnlyList<ReadOnlyMemory<byte>> chunks)
    {
        List<int> blocks = [], rowEnds = [];
        List<ReadOnlyMemory<byte>> packedPenalties = [];
        int end = 0;
        foreach (ReadOnlyMemory<byte> chunk in chunks)
        {
            blocks.AddRange(WordPacking.ReadInts(chunk.Span));
            ReadOnlyMemory<byte> rest = chunk[WordPacking.Size(chunk.Span)..];
            foreach (int laneCount in WordPacking.ReadInts(rest.Span))
                rowEnds.Add(end += laneCount);
            packedPenalties.Add(rest[WordPacking.Size(rest.Span)..]);
        }

        float[] penalties = GC.AllocateUninitializedArray<float>(end);
        int filled = 0;
        foreach (ReadOnlyMemory<byte> packed in packedPenalties)
        {
            WordPacking.Read(packed.Span, penalties.AsSpan(filled));
            filled += WordPacking.Count(packed.Span);
        }
        if (filled != end || blocks.Count != rowEnds.Count)
            throw new InvalidDataException("A detection set is damaged.");
        return new DetectionSet([.. blocks], [.. rowEnds], penalties);
    }

    public ReadOnlySpan<float> Row(int row) => _penalties.AsSpan((row == 0 ? 0 : _rowEnds[row - 1]).._rowEnds[row]);

    /// <summary>Collects rows, in block order, into one chunk.</summary>
    public sealed class ChunkWriter
    {
        private readonly List<int> _blocks = [], _laneCounts = [];

        // Pooled, since a read of a large set fills hundreds of these, each too large for a quick collection.
        private float[] _penalties = [];
        private int _count;

        public void Add(int block, ReadOnlySpan<float> row)
        {
            _blocks.Add(block);
            _laneCounts.Add(row.Length);
            if (_penalties.Length < _count + row.Length)
            {
                float[] larger = ArrayPool<float>.Shared.Rent(2 * (_count + row.Length));
                _penalties.AsSpan(0, _count).CopyTo(larger);
                ArrayPool<float>.Shared.Return(_penalties);
                _penalties = larger;
            }
            row.CopyTo(_penalties.AsSpan(_count));
            _count += row.Length;
        }

        /// <summary>Call it once.</summary>
        public byte[] Encode()
        {
            using var stream = new MemoryStream();
            using var writer = new BinaryWriter(stream);
            WordPacking.Write(writer, CollectionsMarshal.AsSpan(_blocks));
            WordPacking.Write(writer, CollectionsMarshal.AsSpan(_laneCounts));
            WordPacking.Write(writer, _penalties.AsSpan(0, _count));
            ArrayPool<float>.Shared.Return(_penalties);
            _penalties = [];
            return stream.ToArray();
        }
    }
}
