using Plumewatch.Core;
using Plumewatch.Detections;
using Plumewatch.Simulation.Engine.Networks;

namespace Plumewatch.Simulation.Engine.Transport;

/// <summary>The memory that a run will take, known before it takes any.</summary>
/// <param name="Threads">Those that route bundles; 0 for a single plume.</param>
public readonly record struct MemoryNeed(Network Network, int SliceCount, int StepSeconds, int ThresholdCount, int Threads)
{
    // In each slice. A node has a share of a segment. A link has two edges or more, as a slice draws on two parcels.
    private const int BytesPerNodeSlice = 7, BytesPerLinkSlice = 13;

    // The model, the solver and the pipes' parcels; and in each thread, what people have drunk.
    private const int BytesPerNode = 4000, BytesPerNodeAndThread = 1200;
    private const long ProcessBytes = 100 << 20;

    // A plume keeps the tiles of the water that is in its pipes. The largest cover the network, about this long at each node.
    private const int SecondsInPipes = 16_000;

    // Tiles beyond this are so far out of the caches that a wider bundle gains little.
    private const long LargeTileBytes = 1_000_000_000;

    // Those that divide a full bundle evenly.
    private static readonly int[] Widths = [Bundle.MaxVectors, 3, 2, 1];

    /// <summary>The width of the bundles.</summary>
    public int Vectors { get; init; } = Bundle.MaxVectors;

    public long Bytes
    {
        get
        {
            long nodes = Network.Nodes.Count;
            long detections = nodes * ThresholdCount * Lanes.MaxPerBlock * sizeof(ushort);
            long curves = 4L * SliceCount * Lanes.MaxPerBlock * sizeof(float);
            long graph = SliceCount * (nodes * BytesPerNodeSlice + (long)Network.Links.Count * BytesPerLinkSlice);
            long thread = TileBytes + nodes * BytesPerNodeAndThread + detections + curves;
            return ProcessBytes + nodes * BytesPerNode + graph + Threads * thread;
        }
    }

    /// <summary>With what .NET itself takes outside its heap, which its limits do not count.</summary>
    public long ResidentBytes => Bytes + ProcessBytes;

    private long TileBytes => (long)Network.Nodes.Count * Math.Min(SecondsInPipes / StepSeconds + 2, SliceCount)
        * Vectors * Bundle.LanesPerVector * sizeof(float);

    /// <summary>With the widest bundles that fit and are worth their memory, or else the narrowest.</summary>
    public MemoryNeed Within(long availableBytes)
    {
        MemoryNeed need = this;
        foreach (int vectors in Widths)
        {
            need = need with { Vectors = vectors };
            if (need.Bytes <= availableBytes && (vectors <= 2 || need.TileBytes <= LargeTileBytes))
                break;
        }
        return need;
    }

    /// <exception cref="InputException">It does not fit; the message says what to change.</exception>
    public void Require(long availableBytes)
    {
        if (Bytes <= availableBytes)
            return;
        string fewerThreads = Threads > 1 && (this with { Threads = 1 }).Bytes <= availableBytes ? ", fewer --threads" : "";
        throw new InputException(
            $"{Network.Nodes.Count:N0} nodes over {SliceCount:N0} time steps need about {Math.Ceiling(Bytes / 1e6):N0} MB of "
            + $"memory, and this machine or container allows {availableBytes / 1_000_000:N0} MB. Give a longer "
            + $"--reading-step, a shorter --duration{fewerThreads}, or more memory.", "spec.horizon");
    }
}
