namespace Plumewatch.Simulation.Engine.Transport;

/// <summary>
/// The large arrays of a graph and its router, for a thread that compiles one graph after another. Allocating them anew for
/// each costs a full collection. A graph is valid until the next one is compiled into the same memory.
/// </summary>
internal sealed class TransportMemory
{
    public List<Segment> Segments { get; } = [];

    public List<Edge> Edges { get; } = [];

    public List<int> Sources { get; } = [];

    public List<float> Draws { get; } = [];

    /// <summary>Their arrays may be longer than their contents.</summary>
    public List<Window> Windows { get; } = [];

    public List<AlignedVectors> Tiles { get; } = [];

    /// <summary>Copies the edges, sources and draws into the window of that index.</summary>
    public Window SaveWindow(int index)
    {
        if (index == Windows.Count)
            Windows.Add(new Window(LargePages.Copy(Edges), LargePages.Copy(Sources), LargePages.Copy(Draws)));
        else
        {
            (Edge[] edges, int[] sources, float[] draws) = Windows[index];
            Windows[index] = new Window(Overwrite(edges, Edges), Overwrite(sources, Sources), Overwrite(draws, Draws));
        }
        return Windows[index];
    }

    public TransportMemory Emptied()
    {
        Segments.Clear();
        Edges.Clear();
        Sources.Clear();
        Draws.Clear();
        return this;
    }

    private static T[] Overwrite<T>(T[] array, List<T> items) where T : unmanaged
    {
        // The next graph will differ a little again.
        if (array.Length < items.Count)
            array = LargePages.Allocate<T>(items.Count + items.Count / 8);
        items.CopyTo(array);
        return array;
    }
}
