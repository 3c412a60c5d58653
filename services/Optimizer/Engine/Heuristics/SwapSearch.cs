using Plumewatch.Optimizer.Engine.Criteria;

namespace Plumewatch.Optimizer.Engine.Heuristics;

/// <summary>Takes out one sensor at a time and puts in a better one, until no such swap helps.</summary>
public static class SwapSearch
{
    // Gains rank swaps exactly only for an uncapped mean. Otherwise this many of the best-ranked are scored.
    private const int SwapsTried = 8;

    public static void Improve(Search search)
    {
        search.Begin("local search");
        for (int place = 0, unchanged = 0; unchanged < search.Best.Length && !search.IsProven; place++)
        {
            int[] before = search.Best;
            using Guide guide = search.Criterion.GuideAt(before);
            for (; unchanged < before.Length && search.Best == before; place++, unchanged++)
                Replace(search, guide.Oracle, before, place % before.Length);
            if (search.Best != before)
                (place, unchanged) = (place - 1, 0);
        }
    }

    private static void Replace(Search search, IPenaltyOracle guide, int[] placement, int place)
    {
        search.Clock.Check();
        int[] rest = [.. placement[..place], .. placement[(place + 1)..]], candidates = search.Rules.Candidates;
        bool exact = search.Criterion is MeanPenalty && search.Caps.Count == 0;
        Func<int, bool> fits = search.Rules.RoomIn(rest);
        Rules.SiteLimit[] unmet = [.. search.Rules.Limits().Where(limit => limit.Usage(rest) < limit.Least)];

        foreach (IPenaltyOracle oracle in search.HasPlacement ? [guide] : search.Caps.Select(cap => cap.Oracle))
        {
            double[] gains = oracle.Gains(rest, candidates);
            double toBeat = exact && search.Rules.Budget is null ? gains[Array.BinarySearch(candidates, placement[place])] : 0;
            IEnumerable<int> swaps = candidates.Zip(gains)
                .Where(swap => swap.Second > toBeat && swap.First != placement[place] && fits(swap.First))
                .Where(swap => Array.TrueForAll(unmet, limit => limit.Coefficient(swap.First) > 0))
                .OrderByDescending(swap => swap.Second)
                .Select(swap => swap.First);
            foreach (int sensor in swaps.Take(exact && search.Rules.Budget is null ? 1 : SwapsTried))
            {
                int[] swapped = [.. placement];
                swapped[place] = sensor;
                // A cheaper sensor can leave room for more.
                bool room = search.Rules.Budget is not null && candidates.Any(search.Rules.RoomIn(swapped));
                search.Offer(
                    room ? new LazyGreedy(guide, search.Rules, search.Clock, swapped) { PerCost = true }.Run() : swapped);
            }
        }
    }
}
