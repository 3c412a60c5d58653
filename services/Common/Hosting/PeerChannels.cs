using System.Collections.Concurrent;
using Grpc.Core;
using Grpc.Core.Interceptors;
using Grpc.Net.Client;
using Microsoft.Extensions.Configuration;
using Plumewatch.Hosting.Server;
using Plumewatch.V1;

namespace Plumewatch.Hosting;

/// <summary>A process's channels to other processes, with its token and certificates.</summary>
public sealed class PeerChannels(IConfiguration configuration) : IDisposable
{
    private readonly ConcurrentDictionary<string, Lazy<GrpcChannel>> _channels = [];

    /// <summary>The replicas of a service, called with the deadline of the call that is being served.</summary>
    public CallInvoker Service(ServiceAddress address) => Service(configuration.Text(address.Setting) ?? address.DefaultUrl);

    public CallInvoker Service(string url) => Channel(url, resolveReplicas: true).Intercept(Deadlines.Instance);

    public GrpcChannel Channel(string url, bool resolveReplicas = false) =>
        _channels.GetOrAdd(url, _ => new(() => Variables.Checked(new Connection(url)
        {
            Token = configuration.Text("TOKEN"),
            CaFile = configuration.Text("TLS_CA"),
            CertificateFile = configuration.Text("TLS_CERT"),
            KeyFile = configuration.Text("TLS_KEY"),
            Insecure = configuration.Switch("INSECURE"),
            ResolveReplicas = resolveReplicas,
        }.Open))).Value;

    public void Dispose()
    {
        foreach (Lazy<GrpcChannel> channel in _channels.Values.Where(channel => channel.IsValueCreated))
            channel.Value.Dispose();
    }
}
