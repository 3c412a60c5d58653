namespace Plumewatch.V1;

public static class Incidents
{
    /// <summary>A copy that is small enough for a list or an MQTT message: the first 10 candidates, and no silences.</summary>
    public static Incident Abridged(this Incident incident, int reachedNodeCount = 0)
    {
        Incident copy = incident.Clone();
        copy.Silences.Clear();
        if (copy.Assessment is not { } assessment)
            return copy;
        assessment.Candidates.Clear();
        assessment.Candidates.Add(incident.Assessment.Candidates.Take(10));
        assessment.ReachedNodes.Clear();
        assessment.ReachedNodes.Add(incident.Assessment.ReachedNodes.Take(reachedNodeCount));
        return copy;
    }
}
