using System.Collections.Concurrent;
using Google.Protobuf;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;

namespace Plumewatch.Tests.Cluster;

internal sealed record ReceivedSpan(string Service, string TraceId, string SpanId, string ParentId, string Name);

/// <summary>Takes OTLP over HTTP, and reads the few fields that the tests look at by their numbers in the protocol.</summary>
internal sealed class OtlpReceiver : IAsyncDisposable
{
    private readonly WebApplication _app;
    private readonly ConcurrentQueue<(string Signal, ByteString Body)> _exports = [];

    public OtlpReceiver()
    {
        WebApplicationBuilder builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().UseUrls("http://127.0.0.1:0");
        _app = builder.Build();
        _app.Run(async http => _exports.Enqueue((http.Request.Path.Value!, await ByteString.FromStreamAsync(http.Request.Body))));
    }

    public string Url => _app.Urls.First();

    public IEnumerable<ReceivedSpan> Spans =>
        from resource in Resources("/v1/traces")
        let service = Fields(resource, 1, 1).First(pair => Fields(pair, 1).First().ToStringUtf8() == "service.name")
        from span in Fields(resource, 2, 2)
        select new ReceivedSpan(
            Fields(service, 2, 1).First().ToStringUtf8(), Hex(span, 1), Hex(span, 2), Hex(span, 4),
            Fields(span, 5).First().ToStringUtf8());

    public IEnumerable<string> MetricNames =>
        Resources("/v1/metrics").SelectMany(resource => Fields(resource, 2, 2, 1)).Select(name => name.ToStringUtf8());

    public IEnumerable<string> TracesOfLogs =>
        Resources("/v1/logs").SelectMany(resource => Fields(resource, 2, 2)).Select(record => Hex(record, 9));

    /// <summary>Everything received, to search for what must not be in it.</summary>
    public string Text => string.Concat(_exports.Select(export => export.Body.ToStringUtf8()));

    public Task StartAsync() => _app.StartAsync();

    public ValueTask DisposeAsync() => _app.DisposeAsync();

    private static string Hex(ByteString message, int field) =>
        Convert.ToHexStringLower((Fields(message, field).FirstOrDefault() ?? ByteString.Empty).Span);

    private static List<ByteString> Fields(ByteString message, params int[] path)
    {
        List<ByteString> found = [];
        using CodedInputStream input = message.CreateCodedInput();
        for (uint tag; (tag = input.ReadTag()) != 0;)
        {
            if (tag != WireFormat.MakeTag(path[0], WireFormat.WireType.LengthDelimited))
                input.SkipLastField();
            else
                found.AddRange(path.Length == 1 ? [input.ReadBytes()] : Fields(input.ReadBytes(), path[1..]));
        }
        return found;
    }

    private IEnumerable<ByteString> Resources(string signal) =>
        _exports.Where(export => export.Signal == signal).SelectMany(export => Fields(export.Body, 1));
}
