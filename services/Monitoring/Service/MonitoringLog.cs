using Microsoft.Extensions.Logging;

namespace Plumewatch.Monitoring;

internal static partial class MonitoringLog
{
    [LoggerMessage(500, LogLevel.Warning, "Incident {Number} opened on {Deployment}: alarm at {Node}")]
    public static partial void IncidentOpened(this ILogger logger, int number, string deployment, string node);

    [LoggerMessage(501, LogLevel.Information, "DRILL {Drill}: incident {Number} opened on {Deployment}")]
    public static partial void DrillOpened(this ILogger logger, string drill, int number, string deployment);

    [LoggerMessage(502, LogLevel.Warning, "{Task} failed and will be tried again: {Reason}")]
    public static partial void WillRetry(this ILogger logger, string task, string reason);

    [LoggerMessage(503, LogLevel.Information, "{Client} is connected to the MQTT broker")]
    public static partial void BrokerConnected(this ILogger logger, string client);

    [LoggerMessage(504, LogLevel.Warning, "A message on {Topic} was dropped: {Reason}")]
    public static partial void MessageDropped(this ILogger logger, string topic, string reason);
}
