using Plumewatch.Detections;

namespace Plumewatch.Evaluation.Engine;

/// <summary>The two ways into a set's detections: by source and by sensor. Thread-safe.</summary>
public interface IDetectionData
{
    /// <summary>The detections and harm columns of these blocks, in this order.</summary>
    Task<EncodedBlock[]> BlocksAsync(IReadOnlyList<int> blocks, IReadOnlyList<Objective> objectives);

    /// <summary>The detection sets of these stored sensors, by objective and then in this order.</summary>
    Task<DetectionSet[][]> DetectionSetsAsync(IReadOnlyList<int> sensors, IReadOnlyList<Objective> objectives);
}
