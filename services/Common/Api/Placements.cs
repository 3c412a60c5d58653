namespace Plumewatch.V1;

public static class Placements
{
    /// <summary>The index of a sensor's model in the placement's measure. A sensor outside the placement has the first.</summary>
    public static int ModelIndexAt(this Placement placement, string nodeId) =>
        placement.Steps.FirstOrDefault(step => step.SensorId == nodeId)?.SensorModel ?? 0;

    /// <summary>Null when the measure names no models.</summary>
    public static SensorModel? ModelAt(this Placement placement, string nodeId) =>
        placement.Measure?.SensorModels.ElementAtOrDefault(placement.ModelIndexAt(nodeId));
}
