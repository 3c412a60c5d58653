using Grpc.Core;
using Grpc.Core.Interceptors;

namespace Plumewatch.Hosting.Server;

/// <summary>Gives each outgoing call the deadline of the incoming call on whose behalf it is made.</summary>
internal sealed class Deadlines : Interceptor
{
    private static readonly AsyncLocal<DateTime?> Current = new();

    public static Deadlines Instance { get; } = new();

    /// <summary>Holds for the rest of the asynchronous method that calls it.</summary>
    public static void Adopt(ServerCallContext served) =>
        Current.Value = served.Deadline == DateTime.MaxValue ? null : served.Deadline;

    public override TResponse BlockingUnaryCall<TRequest, TResponse>(
        TRequest request, ClientInterceptorContext<TRequest, TResponse> context,
        BlockingUnaryCallContinuation<TRequest, TResponse> continuation) => continuation(request, Limited(context));

    public override AsyncUnaryCall<TResponse> AsyncUnaryCall<TRequest, TResponse>(
        TRequest request, ClientInterceptorContext<TRequest, TResponse> context,
        AsyncUnaryCallContinuation<TRequest, TResponse> continuation) => continuation(request, Limited(context));

    public override AsyncServerStreamingCall<TResponse> AsyncServerStreamingCall<TRequest, TResponse>(
        TRequest request, ClientInterceptorContext<TRequest, TResponse> context,
        AsyncServerStreamingCallContinuation<TRequest, TResponse> continuation) => continuation(request, Limited(context));

    public override AsyncClientStreamingCall<TRequest, TResponse> AsyncClientStreamingCall<TRequest, TResponse>(
        ClientInterceptorContext<TRequest, TResponse> context,
        AsyncClientStreamingCallContinuation<TRequest, TResponse> continuation) => continuation(Limited(context));

    public override AsyncDuplexStreamingCall<TRequest, TResponse> AsyncDuplexStreamingCall<TRequest, TResponse>(
        ClientInterceptorContext<TRequest, TResponse> context,
        AsyncDuplexStreamingCallContinuation<TRequest, TResponse> continuation) => continuation(Limited(context));

    private static ClientInterceptorContext<TRequest, TResponse> Limited<TRequest, TResponse>(
        ClientInterceptorContext<TRequest, TResponse> call)
        where TRequest : class where TResponse : class =>
        Current.Value is { } deadline && !(call.Options.Deadline < deadline)
            ? new(call.Method, call.Host, call.Options.WithDeadline(deadline))
            : call;
}
