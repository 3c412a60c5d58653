using Grpc.Core;

namespace Plumewatch.V1;

public sealed partial class Job
{
    public bool IsFinished => State is JobState.Succeeded or JobState.Failed or JobState.Cancelled;

    /// <summary>Throws what the same work would have thrown as a call.</summary>
    public void ThrowIfFailed()
    {
        if (Error is not null)
            throw new RpcException(new Status((StatusCode)Error.Code, Error.Message));
    }
}
