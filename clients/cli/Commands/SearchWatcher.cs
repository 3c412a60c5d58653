using System.Text.Json.Nodes;
using Grpc.Core;
using Plumewatch.Cli.Output;
using Plumewatch.V1;

namespace Plumewatch.Cli.Commands;

/// <summary>Shows a search's progress until its placement comes. After Ctrl-C it prints the best that it had heard of.</summary>
internal static class SearchWatcher
{
    public static async Task<Placement> FollowAsync(
        Session session, IAsyncStreamReader<PlaceSensorsResponse> stream, int sensorCount, Units units)
    {
        (Placement? placement, SearchProgress? latest, int chosen) = (null, null, 0);
        try
        {
            await session.Terminal.ProgressAsync("Weighing every site", async show =>
            {
                await foreach (PlaceSensorsResponse news in stream.ReadAllAsync(session.Cancellation))
                {
                    (placement, latest) = (news.Placement, news.Progress ?? latest);
                    if (news.Step is { } step)
                        show($"Sensor {++chosen}: {step.SensorId}", sensorCount > chosen ? (double)chosen / sensorCount : null);
                    else if (news.Progress is { } at)
                        show($"Searching ({at.Phase}): best {units.Show(at.ObjectiveValue)}, bound {units.Show(at.LowerBound)}",
                            null);
                }
            });
        }
        catch (Exception) when (session.Cancellation.IsCancellationRequested && latest is not null)
        {
            PrintCancelled(session, latest, units);
            throw;
        }
        session.Terminal.Warn(placement!.Warnings);
        return placement;
    }

    private static void PrintCancelled(Session session, SearchProgress best, Units units)
    {
        if (!session.Json)
        {
            session.Terminal.Line($"Best so far: {string.Join(',', best.SensorIds)}");
            session.Terminal.Line(
                $"{units.Heading}: {units.Show(best.ObjectiveValue)}. Lower bound: {units.Show(best.LowerBound)}.");
            return;
        }
        session.Terminal.Json(new JsonObject
        {
            ["sensors"] = JsonOutput.Of(best.SensorIds),
            ["objectiveValue"] = best.ObjectiveValue,
            ["lowerBound"] = best.LowerBound,
            ["gap"] = best.ObjectiveValue > 0 ? 1 - best.LowerBound / best.ObjectiveValue : 0,
            ["stopReason"] = "STOP_REASON_CANCELLED",
        });
    }
}
