using Google.Protobuf.WellKnownTypes;
using Plumewatch.Hosting;
using Plumewatch.V1;

namespace Plumewatch.ScenarioStore;

/// <summary>Keeps .inp files byte for byte.</summary>
public sealed class NetworkShelf(Settings settings, Catalog catalog)
{
    public const int MostBytes = 256 << 20;

    public Network Add(string displayName, byte[] content)
    {
        string name = ResourceNames.Networks.NameFor(content);
        string path = PathOf(name);
        if (!File.Exists(path) || !File.ReadAllBytes(path).AsSpan().SequenceEqual(content))
            DurableFile.Write(path, file => file.Write(content));
        Network? known = catalog.Find(name, Network.Parser);
        var network = new Network
        {
            Name = name,
            DisplayName = displayName,
            SizeBytes = content.Length,
            CreateTime = known?.CreateTime ?? Timestamp.FromDateTime(DateTime.UtcNow),
        };
        if (!network.Equals(known))
            catalog.Put(name, network);
        return network;
    }

    public (Network Network, byte[] Content) Read(string name)
    {
        string path = PathOf(name);
        Network network = catalog.Get(name, Network.Parser, "network");
        byte[] content = File.Exists(path) ? File.ReadAllBytes(path) : [];
        return ResourceNames.Networks.NameFor(content) == name
            ? (network, content)
            : throw new InvalidDataException($"The stored copy of {network.DisplayName} is damaged. Upload the model again.");
    }

    private string PathOf(string name) =>
        Path.Combine(settings.Data, "networks", ResourceNames.Networks.IdOf(name, "network") + ".inp");
}
