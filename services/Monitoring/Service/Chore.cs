using System.Threading.Channels;
using Grpc.Core;
using Microsoft.Extensions.Logging;

namespace Plumewatch.Monitoring;

/// <summary>
/// Work that runs in the background on request, and again until it succeeds. Requests made meanwhile count as one.
/// </summary>
internal sealed class Chore
{
    private static readonly TimeSpan FirstPause = TimeSpan.FromMilliseconds(250), LongestPause = TimeSpan.FromSeconds(10);

    private readonly Channel<bool> _requests =
        Channel.CreateBounded<bool>(new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropWrite });

    public Chore(string name, Func<Task> work, ILogger logger, CancellationToken stopping)
    {
        // The work outlives the call that made it, and must not take over that call's deadline or trace.
        using (ExecutionContext.SuppressFlow())
            Finished = Task.Run(() => ServeAsync(name, work, logger, stopping), CancellationToken.None);
    }

    public Task Finished { get; }

    public void Request() => _requests.Writer.TryWrite(true);

    /// <summary>Returns when the work has succeeded or the service stops.</summary>
    public static async Task PersistAsync(string name, Func<Task> work, ILogger logger, CancellationToken stopping)
    {
        string? logged = null;
        for (TimeSpan pause = FirstPause; !stopping.IsCancellationRequested;
            pause = pause * 2 < LongestPause ? pause * 2 : LongestPause)
        {
            long began = TimeProvider.System.GetTimestamp();
            try
            {
                await work();
                return;
            }
            catch (Exception error)
            {
                // A connection that held for a while has failed anew, not again.
                if (TimeProvider.System.GetElapsedTime(began) > LongestPause)
                    (pause, logged) = (FirstPause, null);
                string reason = (error as RpcException)?.Status.Detail ?? error.Message;
                if (reason != logged && !stopping.IsCancellationRequested)
                    logger.WillRetry(name, logged = reason);
            }
            await Task.Delay(pause, stopping).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private async Task ServeAsync(string name, Func<Task> work, ILogger logger, CancellationToken stopping)
    {
        using CancellationTokenRegistration end = stopping.Register(() => _requests.Writer.TryComplete());
        await foreach (bool _ in _requests.Reader.ReadAllAsync(CancellationToken.None))
            await PersistAsync(name, work, logger, stopping);
    }
}
