using Google.Rpc;
using Microsoft.Extensions.Hosting;

namespace Plumewatch.Hosting.Server;

public static class Draining
{
    /// <summary>
    /// Runs a call that only waits for work done elsewhere. When the server stops, it ends at once with UNAVAILABLE, so that
    /// its caller goes to another replica and the shutdown does not wait for it.
    /// </summary>
    public static async Task UntilStoppingAsync(
        this IHostApplicationLifetime lifetime, Func<CancellationToken, Task> wait, CancellationToken cancellation)
    {
        using var either = CancellationTokenSource.CreateLinkedTokenSource(cancellation, lifetime.ApplicationStopping);
        try
        {
            await wait(either.Token);
        }
        catch (Exception) when (lifetime.ApplicationStopping.IsCancellationRequested)
        {
            throw RpcErrors.Of(Code.Unavailable, "STOPPING", "The server is stopping. Call again.");
        }
    }
}
