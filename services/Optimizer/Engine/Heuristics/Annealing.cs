namespace Plumewatch.Optimizer.Engine.Heuristics;

/// <summary>Simulated annealing by random swaps, on Krause's harmonic schedule.</summary>
public static class Annealing
{
    public const int DefaultRounds = 5000;

    // The temperature halfway through, as a share of the objective.
    private const double MidTemperature = 0.002;

    public static void Improve(Search search, Random random, int rounds = DefaultRounds)
    {
        search.Begin("annealing");
        int[] current = search.Best, candidates = search.Rules.Candidates;
        Standing standing = search.Offer(current);
        double heat = MidTemperature * standing.Value * rounds / 2;
        for (int round = 1; round <= rounds && current.Length > 0 && !search.IsProven; round++)
        {
            search.Clock.Check();
            int newcomer = candidates[random.Next(candidates.Length)];
            int[] proposal = [.. current];
            if (search.Rules.RoomIn(current)(newcomer))
                proposal = [.. current, newcomer];
            else
                proposal[random.Next(proposal.Length)] = newcomer;

            Standing next = search.Offer(proposal);
            bool lucky = next.Violation == standing.Violation
                && random.NextDouble() < Math.Exp((standing.Value - next.Value) * round / heat);
            if (next.Beats(standing) || lucky)
                (current, standing) = (proposal, next);
        }
    }
}
