using System.Net;
using System.Net.Http.Json;
using System.Text.Json.Nodes;
using Plumewatch.Tests.Support;

namespace Plumewatch.Tests.Serving;

public sealed class RestTests
{
    private static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    [Fact]
    public async Task Place_OverRestAndGrpcOnOnePort_GivesTheEmbeddedResult()
    {
        await using TestServer server = await TestServer.StartAsync();
        using var embedded = new Workspace();
        string[] place = ["place", embedded.Town(), "--sensors", "3", "--method", "greedy"];

        string network = await server.UploadAsync(embedded.Town());
        string set = (string)(await server.PostAsync($"/v1/{network}:simulate", new { }))[^1]["scenarioSet"]!["name"]!;
        JsonNode rest = (await server.PostAsync($"/v1/{set}:place", new { sensorCount = 3, method = "METHOD_GREEDY" }))[^1];
        JsonNode grpc = await embedded.JsonAsync([.. place, "--server", server.Url]);

        JsonNode expected = await embedded.JsonAsync(place);
        Assert.Equal((double)expected["objectiveValue"]!, (double)rest["placement"]!["objectiveValue"]!);
        Assert.Equal((double)expected["objectiveValue"]!, (double)grpc["objectiveValue"]!);
    }

    [Fact]
    public async Task OpenApi_EachCollection_HasItsOwnPath()
    {
        await using TestServer server = await TestServer.StartAsync();

        JsonNode paths = (await server.Http.GetFromJsonAsync<JsonNode>("/openapi/v1.json", Cancellation))!["paths"]!;

        Assert.Equal("GetJob", (string?)paths["/v1/jobs/{name}"]!["get"]!["operationId"]);
        Assert.Equal("Gets a set.", (string?)paths["/v1/scenarioSets/{name}"]!["get"]!["summary"]);
        Assert.Equal("UploadNetwork", (string?)paths["/v1/networks"]!["post"]!["operationId"]);
    }

    [Fact]
    public async Task Get_UnknownSet_GivesTheStatusAsJson()
    {
        await using TestServer server = await TestServer.StartAsync();

        using HttpResponseMessage response = await server.Http.GetAsync("/v1/scenarioSets/0123456789abcdef0123", Cancellation);

        Assert.Equal(HttpStatusCode.NotFound, response.StatusCode);
        JsonNode status = (await response.Content.ReadFromJsonAsync<JsonNode>(Cancellation))!;
        Assert.Equal("NOT_FOUND", (string?)status["details"]![0]!["reason"]);
    }
}
