using Grpc.Core;

namespace Plumewatch.V1;

/// <summary>
/// Questions and answers on one stream, one at a time. An answer depends only on the question and on the one that opened
/// the stream, so when a replica dies the conversation goes on with another.
/// </summary>
public sealed class Dialogue<TQuestion, TAnswer>(Func<AsyncDuplexStreamingCall<TQuestion, TAnswer>> connect, TQuestion opening)
    : IDisposable
{
    private const int MostReconnections = 4;

    private AsyncDuplexStreamingCall<TQuestion, TAnswer>? _call;

    public Task<TAnswer> OpenAsync() => AskAsync(opening);

    public async Task<TAnswer> AskAsync(TQuestion question)
    {
        for (int reconnections = 0; ; reconnections++)
        {
            try
            {
                if (_call is not null)
                    return await ExchangeAsync(_call, question);
                TAnswer opened = await ExchangeAsync(_call = connect(), opening);
                return ReferenceEquals(question, opening) ? opened : await ExchangeAsync(_call, question);
            }
            catch (RpcException error) when (error.IsDisconnection() && reconnections < MostReconnections)
            {
                Dispose();
                await Task.Delay(200 * reconnections);
            }
        }
    }

    public void Dispose()
    {
        _call?.Dispose();
        _call = null;
    }

    private static async Task<TAnswer> ExchangeAsync(AsyncDuplexStreamingCall<TQuestion, TAnswer> call, TQuestion question)
    {
        await call.RequestStream.WriteAsync(question);
        return await call.ResponseStream.MoveNext(CancellationToken.None)
            ? call.ResponseStream.Current
            : throw new RpcException(new Status(StatusCode.Unavailable, "The evaluation service ended the conversation."));
    }
}
