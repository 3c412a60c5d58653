using Google.Rpc;
using Grpc.Core;

namespace Plumewatch.V1;

/// <summary>What a failed call says about trying again.</summary>
public static class Failures
{
    public const string Overloaded = "OVERLOADED";

    /// <summary>The stable reason in the status's details, or nothing.</summary>
    public static string Reason(this RpcException error) => error.GetRpcStatus()?.GetDetail<ErrorInfo>()?.Reason ?? "";

    /// <summary>The other side went away. A stream that breaks midway is reported under several codes.</summary>
    public static bool IsDisconnection(this RpcException error) => error.StatusCode == StatusCode.Unavailable
        || (error.StatusCode is StatusCode.Internal or StatusCode.Cancelled && IsOfTransport(error.Status.DebugException));

    /// <summary>The same call may well succeed later.</summary>
    public static bool IsTransient(this RpcException error) => error.IsDisconnection() || error.Reason() == Overloaded;

    private static bool IsOfTransport(Exception? cause) =>
        cause is HttpRequestException or HttpIOException or System.Net.Sockets.SocketException
        || (cause is not null && IsOfTransport(cause.InnerException));
}
