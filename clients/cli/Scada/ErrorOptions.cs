using System.CommandLine;
using Google.Protobuf.WellKnownTypes;
using Plumewatch.Cli.Options;
using Plumewatch.V1;
using Option = System.CommandLine.Option;

namespace Plumewatch.Cli.Scada;

/// <summary>The options that say how far alarms are trusted.</summary>
internal static class ErrorOptions
{
    private static readonly Option<Duration?> Timing = Flags.Span(
        "--timing-error", "The usual error of an arrival near the source. Default 5m.");

    private static readonly Option<double?>
        Travel = Flags.Number("--travel-error", "X", "The share of the travel time that is added to it. Default 0.03."),
        FalseAlarm = Flags.Number("--false-alarm", "P", "The probability of a false alarm at a sensor. Default 0.01."),
        MissedAlarm = Flags.Number("--missed-alarm", "P", "The probability that a sensor misses a plume. Default 0.05.");

    public static IEnumerable<Option> All => [Timing, Travel, FalseAlarm, MissedAlarm];

    public static ErrorModel Read(Session session)
    {
        var model = new ErrorModel { TimingError = session.Get(Timing) };
        if (session.Get(Travel) is { } travel)
            model.TravelError = travel;
        if (session.Get(FalseAlarm) is { } falseAlarm)
            model.FalseAlarmProbability = falseAlarm;
        if (session.Get(MissedAlarm) is { } missedAlarm)
            model.MissedAlarmProbability = missedAlarm;
        return model;
    }
}
