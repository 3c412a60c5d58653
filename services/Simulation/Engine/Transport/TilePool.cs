using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Plumewatch.Simulation.Engine.Transport;

/// <summary>Memory for tiles, laid out for the caches. Offsets count vectors.</summary>
/// <remarks>
/// A tile is needed only for a moment, so the one freed last is reused first, while it is still in the cache. Its tail is
/// kept for a later window, by when it has left the cache. Tails are therefore written one after another, into pages that are
/// freed whole, and since each window visits the nodes in much the same order, the processor can fetch them ahead.
/// </remarks>
internal sealed unsafe class TilePool
{
    /// <summary>The offset of a tile that is all zeros, which stands for every segment that the plume has not reached.</summary>
    public const int Clean = 0;

    private const int LargestTile = Segment.MaxSlices * Bundle.MaxVectors, Page = 8 * LargestTile;

    // An offset's high bits name a chunk. Each begins with a clean tile, so that an offset can lie that far before a tail.
    private const int ChunkBits = 18, ChunkLength = 1 << ChunkBits;

    private readonly List<AlignedVectors> _chunks;
    private readonly Vector512<float>*[] _origins = new Vector512<float>*[(int.MaxValue >> ChunkBits) + 1];

    // By the power of two that its slices round up to.
    private readonly Stack<int>[] _tiles =
        [.. Enumerable.Range(0, SizeClass(Segment.MaxSlices) + 1).Select(_ => new Stack<int>())];
    private readonly Stack<int> _pages = [];

    // By the last window that reads it: the page of tails that is being filled. A full one waits for its last reader.
    private readonly (int Next, int End, int LastReader)[] _open;
    private readonly PriorityQueue<int, int> _full = new();
    private int _vectors, _segment, _window, _chunk, _used;

    public TilePool(int windowCount, TransportMemory memory) =>
        (_open, _chunks) = (new (int, int, int)[windowCount], memory.Tiles);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Vector512<float>* At(int offset) => _origins[offset >> ChunkBits] + (offset & (ChunkLength - 1));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int RentTile(int sliceCount) => Rent(_tiles[SizeClass(sliceCount)], _vectors << SizeClass(sliceCount));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void ReturnTile(int offset, int sliceCount) => _tiles[SizeClass(sliceCount)].Push(offset);

    /// <summary>Room that lasts until the sweep has passed the given segment, which is in the given window.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int RentTail(int vectorCount, int lastReader, int lastWindow)
    {
        ref (int Next, int End, int LastReader) page = ref _open[lastWindow];
        if (page.Next + vectorCount > page.End)
            OpenPage(lastWindow);
        page.LastReader = Math.Max(page.LastReader, lastReader);
        page.Next += vectorCount;
        return page.Next - vectorCount;
    }

    /// <summary>Tells where the sweep is.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Enter(int segment, int window)
    {
        _segment = segment;
        while (_window < window)
            ClosePage(_window++);
    }

    /// <summary>Forgets every tile, so that the next plume, of so many vectors, is laid out compactly.</summary>
    public void Reset(int vectors)
    {
        Array.Clear(_open);
        _full.Clear();
        _pages.Clear();
        foreach (Stack<int> tiles in _tiles)
            tiles.Clear();
        (_vectors, _window) = (vectors, 0);
        UseChunk(0);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int SizeClass(int sliceCount) => BitOperations.Log2((uint)(2 * sliceCount - 1));

    private void OpenPage(int window)
    {
        ClosePage(window);
        while (_full.TryPeek(out _, out int lastReader) && lastReader < _segment)
            _pages.Push(_full.Dequeue());
        int page = Rent(_pages, Page);
        _open[window] = (page, page + Page, 0);
    }

    private void ClosePage(int window)
    {
        if (_open[window].End > 0)
            _full.Enqueue(_open[window].End - Page, _open[window].LastReader);
        _open[window] = default;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Rent(Stack<int> free, int size)
    {
        if (free.TryPop(out int offset))
            return offset;
        if (_used + size > _chunks[_chunk].Length)
            UseChunk(_chunk + 1);
        _used += size;
        return (_chunk << ChunkBits) + _used - size;
    }

    // The first is small, since many plumes are.
    private void UseChunk(int chunk)
    {
        if (chunk == _chunks.Count)
            _chunks.Add(new AlignedVectors(chunk == 0 ? 4 * Page : ChunkLength, zeroCount: LargestTile));
        _origins[chunk] = _chunks[chunk].Origin;
        (_chunk, _used) = (chunk, LargestTile);
    }
}
