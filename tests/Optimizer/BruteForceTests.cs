using Grpc.Core;
using Plumewatch.Tests.Support;
using Plumewatch.V1;

namespace Plumewatch.Tests.Optimizer;

/// <summary>Every method, statistic and constraint against enumeration, through the real store and evaluation.</summary>
public sealed class BruteForceTests(EmbeddedFixture services) : IClassFixture<EmbeddedFixture>
{
    private static readonly string[] Goals =
        ["mean", "worst", "cvar", "robust", "credit", "permanent", "fallible", "uneven", "models"];
    private static readonly string[] Rules = ["count", "budget", "sites", "groups", "cap", "existing"];

    public static TheoryData<string, string> Cases =>
        [.. Goals.SelectMany(goal => Rules.Select(rule => (goal, rule))).Where(pair => pair != ("models", "existing"))];

    [Theory]
    [MemberData(nameof(Cases))]
    public async Task PlaceSensors_EachMethod_KeepsTheRulesAndBracketsTheOptimum(string goal, string rule)
    {
        for (int round = 0; round < 2 * Effort.Multiplier; round++)
        {
            int seed = 1000 * round + 10 * Array.IndexOf(Goals, goal) + Array.IndexOf(Rules, rule) + round;
            RandomTable table = new(seed, goal == "models" ? 6 : 8), second = new(seed + 500, table.Ids.Count);
            PlaceSensorsRequest request = await RequestAsync(table, second, goal, rule);
            bool UnderCap(IList<PlacementStep> steps) => request.Constraints.Caps.All(cap =>
                second.Value(new() { Measure = WithoutCredit(request.Measure) }, steps) <= cap.MaxValue);
            double optimum = table.Allowed(request).Where(UnderCap).Select(steps => table.Value(request, steps))
                .Append(double.PositiveInfinity).Min();

            foreach (Method method in Methods(goal, round))
            {
                string which = $"seed {seed}, {method}";
                request.Method = method;
                Placement placement;
                try
                {
                    placement = await services.Backend.PlaceAsync(request);
                }
                catch (RpcException error) when (error.StatusCode == StatusCode.InvalidArgument)
                {
                    // Only under a cap may a heuristic miss every allowed placement, and it must say that it did.
                    Assert.True(double.IsInfinity(optimum) || (method != Method.Exact
                        && error.Status.Detail.Contains("was found")), $"{which}: {error.Status.Detail}");
                    continue;
                }
                double slack = 2e-5 * optimum + 1e-7;
                Assert.True(RandomTable.Allows(request, placement.Steps) && UnderCap(placement.Steps), which);
                Assert.Equal(table.Value(request, placement.Steps), placement.ObjectiveValue, slack);
                Assert.True(Math.Max(placement.LowerBound, Math.Max(placement.OnlineBound, placement.OfflineBound)) <= optimum
                    + slack, $"{which}: a bound is above {optimum}");
                if (method == Method.Exact)
                    Assert.Equal(StopReason.Proven, placement.StopReason);
                if (placement.StopReason == StopReason.Proven)
                    Assert.True(placement.ObjectiveValue <= optimum + slack && placement.Gap < 1e-4,
                        $"{which}: {placement.ObjectiveValue} is not {optimum}");
            }
        }
    }

    [Theory]
    [InlineData("mean")]
    [InlineData("worst")]
    [InlineData("cvar")]
    public async Task PlaceSensors_Target_GivesTheFewestSensors(string goal)
    {
        for (int seed = 0; seed < 8 * Effort.Multiplier; seed++)
        {
            var table = new RandomTable(seed);
            PlaceSensorsRequest request = await RequestAsync(table, table, goal, seed % 2 == 0 ? "count" : "sites");
            request.ClearSensorCount();
            (int Count, double Value)[] all =
                [.. table.Allowed(request).Select(steps => (steps.Length, table.Value(request, steps)))];
            request.Target = all.Where(placement => placement.Count <= 2 + seed % 3).Min(placement => placement.Value) + 0.001;
            request.Method = Method.Exact;

            Placement placement = await services.Backend.PlaceAsync(request);

            Assert.Equal(all.Where(other => other.Value <= request.Target).Min(other => other.Count), placement.Steps.Count);
            Assert.Equal(placement.Steps.Count, placement.MinSensorCount);
            Assert.True(placement.ObjectiveValue <= request.Target);
        }
    }

    [Fact]
    public async Task PlaceSensors_Greedy_EqualsPlainGreedyAndBoundsEachSize()
    {
        for (int seed = 0; seed < 30 * Effort.Multiplier; seed += 2)
        {
            var table = new RandomTable(seed, 12);
            var request = new PlaceSensorsRequest
            {
                ScenarioSet = await table.StoreAsync(services.Backend),
                SensorCount = 3,
                Method = Method.Greedy
            };
            Placement placement = await services.Backend.PlaceAsync(request);

            for (int size = 1; size <= 3; size++)
            {
                PlacementStep[] before = [.. placement.Steps.Take(size - 1)];
                double best = table.Ids.Min(id => table.Value(request, [.. before, new() { SensorId = id }]));
                Assert.Equal(best, placement.Steps[size - 1].ObjectiveValue, 1e-5);
                Assert.True(
                    placement.Steps[size - 1].LowerBound <= table.Allowed(new() { SensorCount = size }).Min(steps => table.Value(
                        request, steps)) + 1e-5);
            }
        }
    }

    [Fact]
    public async Task PlaceSensors_WorkBudget_ChoosesTheBestMovesAndAdditions()
    {
        for (int seed = 0; seed < 10 * Effort.Multiplier; seed++)
        {
            var table = new RandomTable(seed);
            var work = new Redeployment
            {
                ExistingIds = { table.SomeIds(3) },
                Budget = 7,
                InstallCost = 1,
                RemovalCost = 1,
                PurchaseCost = 3
            };
            var request = new PlaceSensorsRequest
            {
                ScenarioSet = await table.StoreAsync(services.Backend),
                Method = Method.Exact,
                Redeployment = work
            };
            double optimum = table.Allowed(new()).Where(steps => steps.Length >= 3)
                .Where(steps =>
                    2 * work.ExistingIds.Except(steps.Select(step => step.SensorId)).Count() + 4 * (steps.Length - 3) <= 7)
                .Min(steps => table.Value(request, steps));

            Placement placement = await services.Backend.PlaceAsync(request);

            Assert.Equal(optimum, placement.ObjectiveValue, 1e-3);
            WorkOrder order = placement.WorkOrder;
            Assert.Equal(2 * order.Moves.Count + 4 * order.AddIds.Count, order.Cost);
            Assert.InRange(order.Cost, 0, 7);
            Assert.Equal(placement.Ids().Order(),
                order.KeepIds.Concat(order.Moves.Select(move => move.ToId)).Concat(order.AddIds).Order());
        }
    }

    private static Measure WithoutCredit(Measure measure)
    {
        Measure plain = measure.Clone();
        plain.ClearCredit();
        return plain;
    }

    // Annealing is slow, so it takes one turn in three.
    private static IEnumerable<Method> Methods(string goal, int round) =>
    [
        Method.Greedy, Method.LocalSearch, Method.Exact,
        .. round % 3 == 0 && goal is "mean" or "worst" or "models" ? [Method.Annealing] : Array.Empty<Method>(),
        .. goal == "worst" ? [Method.Saturate, Method.Exponential] : goal is "cvar" or "robust" or "permanent"
            ? []
            : new[] { Method.PartialEnumeration },
    ];

    private async Task<PlaceSensorsRequest> RequestAsync(RandomTable table, RandomTable second, string goal, string rule)
    {
        Random random = table.Random;
        var request = new PlaceSensorsRequest
        {
            ScenarioSet = await table.StoreAsync(services.Backend),
            SensorCount = random.Next(2, 5),
            Measure = new(),
            Constraints = new(),
            Statistic = goal switch { "worst" => Statistic.Worst, "cvar" => Statistic.Cvar, _ => Statistic.Mean },
            Tail = 0.25,
            WeightUncertainty = goal is "robust" or "permanent" ? new() { Proportion = 0.1 + 0.9 * random.NextDouble() } : null,
            Seed = random.Next(),
        };
        if (goal is "credit" or "permanent")
            request.Measure.Credit = 15;
        if (goal == "fallible")
            request.Measure.SensorModels.Add(new SensorModel { Reliability = 0.7 });
        if (goal == "uneven")
            request.Measure.SiteReliabilities.Add(table.Ids.ToDictionary(id => id, _ => random.Next(1, 5) / 4.0));
        if (goal == "models")
            request.Measure.SensorModels.Add([new() { Reliability = 0.5, Cost = 1 }, new() { Reliability = 0.95, Cost = 3 }]);

        Constraints rules = request.Constraints;
        string[] some = table.SomeIds(5);
        switch (rule)
        {
            case "budget":
                request.ClearSensorCount();
                rules.Budget = random.Next(8, 14);
                rules.SiteCosts.Add(table.Ids.ToDictionary(id => id, _ => (double)random.Next(1, 7)));
                break;
            case "sites":
                rules.FixedIds.Add(some[0]);
                rules.ForbiddenIds.Add(some[1..3]);
                break;
            case "groups":
                rules.Groups.Add([new() { NodeIds = { some[..3] }, MinCount = 2, MaxCount = 2 },
                    new() { NodeIds = { some[1..] }, MaxCount = 1 }]);
                break;
            case "cap":
                double least = second.Allowed(request).Min(steps =>
                    second.Value(new() { Measure = WithoutCredit(request.Measure) }, steps));
                rules.Caps.Add(new PenaltyCap
                {
                    ScenarioSet = await second.StoreAsync(services.Backend),
                    MaxValue = least * (0.95 + 0.5 * random.NextDouble()),
                });
                break;
            case "existing":
                request.ClearSensorCount();
                request.Redeployment = new()
                {
                    ExistingIds = { some[..3] },
                    MoveCount = random.Next(3),
                    AddCount = random.Next(2),
                    KeepStrategy = (KeepStrategy)random.Next(1, 4)
                };
                break;
        }
        return request;
    }
}
