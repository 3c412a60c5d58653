using System.Runtime.CompilerServices;
using System.Threading.Channels;

namespace Plumewatch.ScenarioStore;

/// <summary>News of resources, for the calls that watch them.</summary>
/// <param name="latestOnly">Each message replaces those before it, so a slow watcher may skip some.</param>
public sealed class Broadcast<T>(bool latestOnly)
{
    private readonly List<(string Name, Channel<T> Messages)> _watchers = [];

    public void Send(string name, T message)
    {
        lock (_watchers)
        {
            foreach (var watcher in _watchers.Where(watcher => watcher.Name == name))
                watcher.Messages.Writer.TryWrite(message);
        }
    }

    /// <param name="present">Read after the watch has begun, so that no change falls in between.</param>
    public async IAsyncEnumerable<T> WatchAsync(
        string name, Func<T> present, [EnumeratorCancellation] CancellationToken cancellation)
    {
        Channel<T> messages = latestOnly
            ? Channel.CreateBounded<T>(new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropOldest })
            : Channel.CreateUnbounded<T>();
        lock (_watchers)
            _watchers.Add((name, messages));
        try
        {
            yield return present();
            await foreach (T message in messages.Reader.ReadAllAsync(cancellation))
                yield return message;
        }
        finally
        {
            lock (_watchers)
                _watchers.Remove((name, messages));
        }
    }
}
