using Grpc.Core;
using Plumewatch.Hosting;
using Plumewatch.V1;

namespace Plumewatch.Optimizer.Jobs;

/// <summary>The work of a job: simulate what the store lacks, then search. Repeating it gives the same result.</summary>
internal sealed class JobSteps(Placer placer, Comparer comparer, SimulationService.SimulationServiceClient simulation)
{
    private const int MostRepairs = 20;

    /// <returns>A job that holds only the set and the result.</returns>
    public async Task<Job> RunAsync(Job job, Action<JobProgress> report, CancellationToken cancellation)
    {
        for (int repairs = 0; ; repairs++)
        {
            try
            {
                ScenarioSet set = await CompleteSetAsync(job, report, cancellation);
                return await Task.Factory.StartNew(
                    () => Search(job, set, report, cancellation), CancellationToken.None, TaskCreationOptions.LongRunning,
                    TaskScheduler.Default);
            }
            catch (Exception error) when (repairs < MostRepairs && IsDamage(RpcErrors.From(error)))
            {
                // The store has removed the damaged shard, so going again simulates just that one.
            }
        }
    }

    private static bool IsDamage(RpcException error) =>
        error.StatusCode == StatusCode.DataLoss || error.Reason() is "SET_INCOMPLETE" or "SHARDS_MISSING";

    private async Task<ScenarioSet> CompleteSetAsync(Job job, Action<JobProgress> report, CancellationToken cancellation)
    {
        SimulateScenariosRequest? request = job.Simulation;
        if (request is null)
        {
            ScenarioSet stored = await Task.Run(() => placer.GetSet((job.Place ?? job.Pareto.Search).ScenarioSet, cancellation));
            if (stored.Complete || stored.Network.Length == 0)
                return stored;
            request = new() { Network = stored.Network, Spec = stored.Spec };
        }

        report(new() { Phase = "solving the hydraulics" });
        ScenarioSet? set = null;
        using var call = simulation.SimulateScenarios(request, cancellationToken: cancellation);
        await foreach (SimulateScenariosResponse news in call.ResponseStream.ReadAllAsync(cancellation))
        {
            report(new()
            {
                Phase = "simulating",
                ScenarioCount = news.ScenarioCount,
                StoredScenarioCount = news.StoredScenarioCount,
            });
            set = news.ScenarioSet;
        }
        return set ?? throw new RpcException(new Status(StatusCode.Unavailable, "The simulation ended without a set."));
    }

    private Job Search(Job job, ScenarioSet set, Action<JobProgress> report, CancellationToken cancellation)
    {
        void Report(string phase, SearchProgress? search = null) =>
            report(new()
            {
                Phase = phase,
                ScenarioCount = set.ScenarioCount,
                StoredScenarioCount = set.ScenarioCount,
                Search = search,
            });

        var outcome = new Job { ScenarioSet = set.Name };
        if (job.Place is not null)
        {
            Report("searching");
            var request = new PlaceSensorsRequest(job.Place) { ScenarioSet = set.Name };
            outcome.Placement = placer.Place(request, Placer.ClockFor(request, cancellation), news =>
            {
                if (news.Progress is { } search)
                    Report("searching", search);
            });
        }
        else if (job.Pareto is not null)
        {
            var request = new FindParetoFrontRequest(job.Pareto);
            (request.Search ??= new()).ScenarioSet = set.Name;
            outcome.Front = comparer.FindFront(
                request,
                news => Report($"searching, {news.FinishedWeightingCount} of {news.WeightingCount} weightings done"),
                cancellation);
        }
        return outcome;
    }
}
