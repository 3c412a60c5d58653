namespace Plumewatch.ScenarioStore;

/// <summary>
/// Lets any number of threads write to a set, or one remove it. A worker that repeats a shard can still be writing after its
/// set is complete, and would otherwise break a removal, or leave files that no set lists.
/// </summary>
internal sealed class RemovalGates
{
    // Sets share a fixed number of locks, so that none is left behind by a name that was used once.
    private readonly ReaderWriterLockSlim[] _locks = [.. Enumerable.Range(0, 64).Select(_ => new ReaderWriterLockSlim())];

    public Pass ForWriting(string set)
    {
        ReaderWriterLockSlim gate = GateOf(set);
        gate.EnterReadLock();
        return new Pass(gate.ExitReadLock);
    }

    public Pass ForRemoving(string set)
    {
        ReaderWriterLockSlim gate = GateOf(set);
        gate.EnterWriteLock();
        return new Pass(gate.ExitWriteLock);
    }

    private ReaderWriterLockSlim GateOf(string set) => _locks[(uint)set.GetHashCode(StringComparison.Ordinal) % _locks.Length];

    /// <summary>It belongs to one thread, so it cannot be held across an await.</summary>
    public readonly ref struct Pass(Action leave)
    {
        public void Dispose() => leave();
    }
}
