namespace Plumewatch.Tests.Support;

/// <summary>How many times their usual number of cases the seeded tests try: PLUMEWATCH_TEST_EFFORT, or 1.</summary>
internal static class Effort
{
    public static int Multiplier { get; } =
        int.TryParse(Environment.GetEnvironmentVariable("PLUMEWATCH_TEST_EFFORT"), out int times) && times > 0 ? times : 1;
}
