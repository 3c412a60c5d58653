namespace Plumewatch.Monitoring;

/// <summary>A lock that can be held across awaits.</summary>
internal sealed class Turns
{
    private Task _last = Task.CompletedTask;

    public async Task<T> TakeAsync<T>(Func<Task<T>> work)
    {
        var done = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        await Interlocked.Exchange(ref _last, done.Task);
        try
        {
            return await work();
        }
        finally
        {
            done.SetResult();
        }
    }
}
