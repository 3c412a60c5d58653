using Plumewatch.V1;

namespace Plumewatch.Monitoring.Mqtt;

/// <summary>Drills have topics of their own, so that nothing subscribed to the real ones can take one for real.</summary>
public static class Topics
{
    public const string Status = "plumewatch/status";

    public static string Readings(string deploymentId, string drillId) => $"{Root(deploymentId, drillId)}/readings";

    public static string Coverage(string deploymentId) => $"{Root(deploymentId, "")}/coverage";

    public static string Of(Incident incident) => $"{Root(incident.DeploymentId, incident.DrillId)}/incidents/{incident.Id}";

    internal static (string DeploymentId, string DrillId)? ParseReadings(string topic) => topic.Split('/') switch
    {
        ["plumewatch", string deployment, "readings"] => (deployment, ""),
        ["plumewatch", string deployment, "drills", { Length: > 0 } drill, "readings"] => (deployment, drill),
        _ => null,
    };

    private static string Root(string deploymentId, string drillId) =>
        $"plumewatch/{deploymentId}" + (drillId.Length > 0 ? $"/drills/{drillId}" : "");
}
