using System.Threading.Channels;
using Grpc.Core;

namespace Plumewatch.Hosting;

/// <summary>One call of an <see cref="InProcessInvoker"/>: its two streams, and the context that the service sees.</summary>
internal sealed class InProcessCall<TRequest, TResponse> : ServerCallContext, IDisposable
{
    private readonly CancellationTokenSource _cancellation;
    private readonly CallOptions _options;

    public InProcessCall(string method, CallOptions options)
    {
        (MethodCore, _options) = (method, options);
        _cancellation = CancellationTokenSource.CreateLinkedTokenSource(options.CancellationToken);
        CancellationTokenCore = _cancellation.Token;
        if (DeadlineCore != DateTime.MaxValue)
            _cancellation.CancelAfter(TimeSpan.FromTicks(Math.Max(0, (DeadlineCore - DateTime.UtcNow).Ticks)));
        (Requests, Responses) = (new(this), new(this));
    }

    public Stream<TRequest> Requests { get; }
    public Stream<TResponse> Responses { get; }

    protected override string MethodCore { get; }
    protected override string HostCore => "";
    protected override string PeerCore => "in-process";
    protected override DateTime DeadlineCore => _options.Deadline ?? DateTime.MaxValue;
    protected override Metadata RequestHeadersCore => _options.Headers ?? Metadata.Empty;
    protected override CancellationToken CancellationTokenCore { get; }
    protected override Metadata ResponseTrailersCore { get; } = [];
    protected override Status StatusCore { get; set; }
    protected override WriteOptions? WriteOptionsCore { get; set; }
    protected override AuthContext AuthContextCore => new(null, []);

    public async Task RunAsync(Func<Task> handler)
    {
        RpcException? failure = null;
        try
        {
            await Task.Run(handler);
        }
        catch (Exception error)
        {
            failure = Failure(error);
            Status = failure.Status;
        }
        Responses.Close(failure);
        Requests.Close(failure);
    }

    public void Dispose()
    {
        if (CancellationToken.IsCancellationRequested)
            return;
        _cancellation.Cancel();
        _cancellation.Dispose();
    }

    protected override Task WriteResponseHeadersAsyncCore(Metadata responseHeaders) => Task.CompletedTask;

    protected override ContextPropagationToken CreatePropagationTokenCore(ContextPropagationOptions? options) =>
        throw new NotSupportedException();

    private RpcException Failure(Exception error) => error is OperationCanceledException && DateTime.UtcNow >= DeadlineCore
        ? new RpcException(new Status(StatusCode.DeadlineExceeded, "The deadline has passed."))
        : RpcErrors.From(error);

    /// <summary>Bounded, so that a slow reader holds back the writer as flow control would.</summary>
    internal sealed class Stream<T>(InProcessCall<TRequest, TResponse> call)
        : IAsyncStreamReader<T>, IClientStreamWriter<T>, IServerStreamWriter<T>
    {
        private readonly Channel<T> _messages = Channel.CreateBounded<T>(4);

        public T Current { get; private set; } = default!;

        public WriteOptions? WriteOptions { get; set; }

        public async Task<bool> MoveNext(CancellationToken cancellationToken)
        {
            try
            {
                using CancellationTokenRegistration link = cancellationToken.Register(call.Dispose);
                while (await _messages.Reader.WaitToReadAsync(call.CancellationToken))
                {
                    if (!_messages.Reader.TryRead(out T? message))
                        continue;
                    Current = message;
                    return true;
                }
                return false;
            }
            catch (OperationCanceledException error)
            {
                throw call.Failure(error);
            }
        }

        public Task WriteAsync(T message) => WriteAsync(message, CancellationToken.None);

        public async Task WriteAsync(T message, CancellationToken cancellationToken)
        {
            try
            {
                using CancellationTokenRegistration link = cancellationToken.Register(call.Dispose);
                await _messages.Writer.WriteAsync(message, call.CancellationToken);
            }
            catch (Exception error) when (error is OperationCanceledException or ChannelClosedException)
            {
                throw call.Failure(error.InnerException ?? error);
            }
        }

        public Task CompleteAsync()
        {
            Close(null);
            return Task.CompletedTask;
        }

        public void Close(RpcException? failure) => _messages.Writer.TryComplete(failure);
    }
}
