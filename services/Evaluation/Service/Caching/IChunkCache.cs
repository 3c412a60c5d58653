namespace Plumewatch.Evaluation.Caching;

/// <summary>Encoded detection sets by key. It may forget anything at any time, which changes speed only.</summary>
public interface IChunkCache
{
    /// <returns>All of the key's chunks, or null.</returns>
    Task<IReadOnlyList<ReadOnlyMemory<byte>>?> FindAsync(string key);

    Task AddAsync(string key, IReadOnlyList<ReadOnlyMemory<byte>> chunks);
}

/// <summary>The cache of an embedded run.</summary>
public sealed class MemoryChunkCache(long capacityBytes) : IChunkCache
{
    private readonly RecentlyUsed<string, IReadOnlyList<ReadOnlyMemory<byte>>> _entries = new(capacityBytes);

    public Task<IReadOnlyList<ReadOnlyMemory<byte>>?> FindAsync(string key) => Task.FromResult(_entries.Find(key));

    public Task AddAsync(string key, IReadOnlyList<ReadOnlyMemory<byte>> chunks)
    {
        _entries.Add(key, chunks, 200 + chunks.Sum(chunk => (long)chunk.Length));
        return Task.CompletedTask;
    }
}
