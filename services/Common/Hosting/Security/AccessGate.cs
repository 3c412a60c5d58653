using Google.Api;
using Google.Protobuf.Reflection;
using Google.Rpc;
using Grpc.AspNetCore.Server;
using Grpc.Core;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Http;
using Endpoint = Microsoft.AspNetCore.Http.Endpoint;
using HttpRequest = Microsoft.AspNetCore.Http.HttpRequest;

namespace Plumewatch.Hosting.Security;

/// <summary>
/// Stands before every RPC and route. What is not known to only read needs the write role, so nothing is open by omission.
/// An RPC only reads when its proto says NO_SIDE_EFFECTS or binds it to GET.
/// </summary>
internal sealed class AccessGate(Credentials credentials, IEnumerable<RpcClass> rpcClasses, int? probePort, bool insecure)
{
    private readonly HashSet<string> _reads =
    [
        .. rpcClasses.SelectMany(rpcs => rpcs.Descriptor.Methods).Where(OnlyReads).Select(rpc =>
            $"/{rpc.Service.FullName}/{rpc.Name}"),
    ];

    public async Task InvokeAsync(HttpContext http, RequestDelegate next)
    {
        Endpoint? endpoint = http.GetEndpoint();
        IMethod? rpc = endpoint?.Metadata.GetMetadata<GrpcMethodMetadata>()?.Method;
        if (rpc?.ServiceName != Grpc.Health.V1.Health.Descriptor.FullName)
        {
            if (http.Connection.LocalPort == probePort)
                throw RpcErrors.Of(Code.PermissionDenied, "PROBE_PORT", "This port answers health checks only.");
            if (!credentials.AreRequired)
                RequireLocalCaller(http.Request);
            else if (endpoint?.Metadata.GetMetadata<IAllowAnonymous>() is null)
                await RequireAsync(http, RoleNeeded(http.Request, rpc));
        }
        await next(http);
    }

    private static bool OnlyReads(MethodDescriptor rpc) => rpc.GetOptions() is { } options
        && (options.IdempotencyLevel == MethodOptions.Types.IdempotencyLevel.NoSideEffects
            || options.GetExtension(AnnotationsExtensions.Http)?.PatternCase == HttpRule.PatternOneofCase.Get);

    private static bool IsLoopback(string url) => Uri.TryCreate(url, UriKind.Absolute, out Uri? parsed)
        && parsed is { Scheme: "http" or "https", IsLoopback: true };

    private Role RoleNeeded(HttpRequest request, IMethod? rpc) => (rpc is null
        ? HttpMethods.IsGet(request.Method) || HttpMethods.IsHead(request.Method)
        : _reads.Contains(rpc.FullName) || rpc.ServiceName.StartsWith("grpc.reflection.", StringComparison.Ordinal))
        ? Role.Read
        : Role.Write;

    private async Task RequireAsync(HttpContext http, Role needed)
    {
        Role? role = await credentials.RoleOfAsync(http);
        if (role is null)
        {
            http.Response.Headers.WWWAuthenticate = "Bearer";
            throw RpcErrors.Of(Code.Unauthenticated, "UNAUTHENTICATED",
                "This server needs a valid API key or token, as `Authorization: Bearer` or in PLUMEWATCH_TOKEN.");
        }
        if (role < needed)
            throw RpcErrors.Of(
                Code.PermissionDenied, "ROLE_MISSING", $"This call needs the {needed.ToString().ToLowerInvariant()} role.");
    }

    // Any page in the user's browser can post to loopback, or point a name of its own there and read the answers.
    private void RequireLocalCaller(HttpRequest request)
    {
        if (!insecure && !request.Headers.Origin.Append($"http://{request.Host}").All(url => IsLoopback(url ?? "")))
            throw RpcErrors.Of(
                Code.PermissionDenied, "FOREIGN_ORIGIN", "A server without authentication answers only to loopback names.");
    }
}
