using System.Diagnostics;

namespace Plumewatch.Optimizer.Engine;

/// <summary>
/// Unwinds a search whose time is up or that was cancelled. What it had found is already in its <see cref="Search"/>.
/// </summary>
public sealed class SearchStoppedException() : Exception("The search was stopped.");

/// <summary>A time limit and a cancellation, which every method looks at between its steps.</summary>
public sealed class SearchClock(TimeSpan? limit, CancellationToken cancellation)
{
    private readonly Stopwatch _running = Stopwatch.StartNew();

    public static SearchClock Unlimited => new(null, CancellationToken.None);

    public TimeSpan? Remaining => limit - _running.Elapsed;

    public CancellationToken Cancellation => cancellation;

    public bool IsUp => cancellation.IsCancellationRequested || Remaining <= TimeSpan.Zero;

    /// <summary>A clock for work that has to finish, and so heeds only cancellation.</summary>
    public SearchClock WithoutLimit() => new(null, cancellation);

    /// <summary>A clock for one of several searches, with a share of the time that is left.</summary>
    public SearchClock Share(double share) => new(Remaining * share, cancellation);

    public void Check()
    {
        if (IsUp)
            throw new SearchStoppedException();
    }
}
