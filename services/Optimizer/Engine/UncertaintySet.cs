using Plumewatch.Domain;

namespace Plumewatch.Optimizer.Engine;

/// <summary>Numbers that each lie in an interval and whose total is known (Carr et al. 2006).</summary>
public sealed class UncertaintySet
{
    /// <param name="what">The numbers' name in messages, such as "weights".</param>
    /// <exception cref="InputException">No numbers in the intervals have that total.</exception>
    public UncertaintySet(double[] low, double[] high, double total, string what, string field)
    {
        (Low, High, Total) = (low, high, total);
        double least = low.Sum(), most = high.Sum(), slack = 1e-6 * total;
        if (least > total + slack || most < total - slack)
        {
            throw new InputException(
                $"The uncertainty set of the {what} is empty: their intervals add up to between {100 * least / total:0.##}% and "
                + $"{100 * most / total:0.##}% of their known total.", field);
        }
        Spare = Math.Clamp(total, least, most) - least;
    }

    public IReadOnlyList<double> Low { get; }

    public IReadOnlyList<double> High { get; }

    public double Total { get; }

    /// <summary>What is left to share out when every number is at its least.</summary>
    public double Spare { get; }

    /// <summary>Each number within a share of its central value.</summary>
    public static UncertaintySet Around(double[] central, double proportion, string what, string field) => new(
        Array.ConvertAll(central, value => value * (1 - proportion)), Array.ConvertAll(central, value => value * (1 + proportion)), central.Sum(), what, field);

    /// <summary>The numbers that make their products with the outcomes add up to most: the spare goes to the worst outcomes first.</summary>
    public double[] Worst(IReadOnlyList<double> outcomes)
    {
        double[] numbers = [.. Low];
        double spare = Spare;
        foreach (int i in Enumerable.Range(0, numbers.Length).OrderByDescending(i => outcomes[i]))
        {
            double added = Math.Min(spare, High[i] - Low[i]);
            numbers[i] += added;
            spare -= added;
        }
        return numbers;
    }

    public double WorstValue(IReadOnlyList<double> outcomes) => Worst(outcomes).Select((number, i) => number * outcomes[i]).Sum();
}
