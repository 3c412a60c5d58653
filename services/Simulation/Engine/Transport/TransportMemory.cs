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

    /// <summary>Their arrays may be longer than their contents.</summary>
    public List<Window> Windows { get; } = [];

    public List<AlignedVectors> Tiles { get; } = [];

    public float[] Draws { get; set; } = [];

    /// <summary>Copies the edges and sources into the window of that index.</summary>
    public Window SaveWindow(int index)
    {
        if (index == Windows.Count)
            Windows.Add(new Window(LargePages.Copy(Edges), LargePages.Copy(Sources)));
        else
            Windows[index] = new Window(Overwrite(Windows[index].Edges, Edges), Overwrite(Windows[index].Sources, Sources));
        return Windows[index];
    }

    public TransportMemory Emptied()
    {
        Segments.Clear();
        Edges.Clear();
        Sources.Clear();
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
