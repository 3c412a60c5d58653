using System.Text.Json;
using System.Text.Json.Nodes;
using Plumewatch.Tests.Support;

namespace Plumewatch.Tests.Monitoring;

/// <summary>The npm package sparkplug-payload, which shares no code or schema file with ours.</summary>
internal sealed class TahuCodec : IDisposable
{
    private readonly Child _node;

    public TahuCodec()
    {
        string folder = Path.Combine(Prerequisites.RepositoryRoot, "tests", "Reference");
        Prerequisites.Require(
            Directory.Exists(Path.Combine(folder, "node_modules", "sparkplug-payload")), "Run npm ci in tests/Reference");
        _node = new Child(Prerequisites.Program("node"), [Path.Combine(folder, "sparkplug.mjs")]);
    }

    public async Task<byte[]> EncodeAsync(object payload) =>
        Convert.FromHexString(await AskAsync("encode " + JsonSerializer.Serialize(payload)));

    public async Task<JsonNode> DecodeAsync(byte[] payload) =>
        JsonNode.Parse(await AskAsync("decode " + Convert.ToHexString(payload)))!;

    public void Dispose() => _node.Dispose();

    private async Task<string> AskAsync(string question)
    {
        _node.Tell(question);
        return (await _node.LineAsync("="))[1..];
    }
}
