using Grpc.Core;

namespace Plumewatch.V1;

public static class JobCalls
{
    private const int MostReconnections = 30;

    /// <summary>Follows a job to its end, through restarts of the server.</summary>
    public static async Task<Job> WaitAsync(
        this JobService.JobServiceClient jobs, string name, Action<Job>? watch, CancellationToken cancellation)
    {
        for (int reconnections = 0; ; reconnections++)
        {
            try
            {
                using var call = jobs.WatchJob(new() { Name = name }, cancellationToken: cancellation);
                await foreach (Job job in call.ResponseStream.ReadAllAsync(cancellation))
                {
                    reconnections = 0;
                    watch?.Invoke(job);
                    if (job.IsFinished)
                        return job;
                }
            }
            catch (RpcException error) when (error.IsTransient() && reconnections < MostReconnections)
            {
                await Task.Delay(TimeSpan.FromSeconds(1), cancellation);
            }
        }
    }
}
