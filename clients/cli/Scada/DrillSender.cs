using System.Text.Json;
using Grpc.Core;
using MQTTnet;
using Plumewatch.Monitoring.Mqtt;
using Plumewatch.V1;

namespace Plumewatch.Cli.Scada;

/// <summary>Sends a drill's readings by a way that real ones take.</summary>
internal static class DrillSender
{
    private const int BatchSize = 1000;

    /// <param name="broker">Null sends over gRPC.</param>
    public static async Task SendAsync(
        Session session, Broker? broker, string drillId, DrillScript script, TimeSpan length, double speed)
    {
        string deploymentId = script.Deployment.Id;
        async Task PlayAsync(Func<Reading[], Task> send)
        {
            // The quiet past goes at once, and so does everything when there is no pace to keep.
            bool paced = double.IsFinite(speed);
            foreach (var moment in script.Steps(length).GroupBy(step => paced && step.Time.Ticks > 0 ? step.Time : default))
            {
                if (moment.Key.Ticks > 0)
                    await Task.Delay(script.Step / speed, session.Cancellation);
                foreach (Reading[] batch in moment.SelectMany(step => step.Readings).Chunk(BatchSize))
                    await send(batch);
            }
        }

        if (broker is not null)
        {
            await broker.SessionAsync(
                options => options.WithClientId($"plumewatch-drill-{drillId}"),
                (_, _) => Task.CompletedTask,
                async (client, connected) =>
                {
                    await PlayAsync(batch =>
                        Broker.PublishAsync(client, Topics.Readings(deploymentId, drillId), Json(batch), false, connected));
                    await client.TryDisconnectAsync();
                },
                session.Cancellation);
            return;
        }

        using var call = session.Backend.Monitoring.StreamReadings(cancellationToken: session.Cancellation);
        await PlayAsync(async batch =>
        {
            await call.RequestStream.WriteAsync(
                new() { DeploymentId = deploymentId, DrillId = drillId, Readings = { batch } }, session.Cancellation);
            await call.ResponseStream.MoveNext();
        });
        await call.RequestStream.CompleteAsync();
    }

    private static string Json(Reading[] batch) => JsonSerializer.Serialize(
        batch.Select(reading => new { tag = reading.Tag, time = reading.Time.ToDateTime(), value = reading.Value }));
}
