using System.Collections.Concurrent;
using System.Diagnostics;
using Grpc.Core;
using Plumewatch.Client;
using Plumewatch.V1;

namespace Plumewatch.Benchmarks.Cluster;

/// <summary>Clients that ask for marginal gains through the gateway without a pause, each on a connection of its own.</summary>
internal static class LoadBenchmark
{
    private const int QuestionsPerStream = 200, Placed = 5, Candidates = 16, Readings = 5;

    public static int Run(Arguments arguments) => RunAsync(arguments).GetAwaiter().GetResult();

    private static async Task<int> RunAsync(Arguments arguments)
    {
        int clients = int.Parse(arguments.Option("--clients") ?? "50");
        TimeSpan length = TimeSpan.FromSeconds(int.Parse(arguments.Option("--seconds") ?? "300"));
        await using BenchCluster cluster = await BenchCluster.StartAsync(new(Evaluators: 2), threads: 1);
        using var owner = new PlumewatchClient(cluster.Url, cluster.Token);
        Placement placement =
            await owner.PlaceAsync(arguments.Paths[0], new() { SensorCount = Placed, Method = V1.Method.Greedy });
        ScenarioSet set = await owner.Store.GetScenarioSetAsync(new() { Name = placement.ScenarioSet });

        ConcurrentQueue<string> errors = [];
        Task<List<double>[]> load =
            Task.WhenAll(Enumerable.Range(0, clients).Select(seed => AskAsync(cluster, set, seed, length, errors)));
        for (int reading = 1; reading <= Readings; reading++)
        {
            await Task.Delay(length / Readings);
            var memory = cluster.Read(process => process.WorkingSet64 / 1e6).Select(process =>
                $"{process.Key} {process.Value:0}");
            Console.WriteLine($"{(reading * length / Readings).TotalSeconds,4:0} s, resident MB: {string.Join(", ", memory)}");
        }
        Report($"{clients} clients", [.. (await load).SelectMany(times => times)], length);
        Report("1 client", await AskAsync(cluster, set, clients, length / 100, errors), length / 100);
        Console.WriteLine($"{errors.Count} errors {errors.FirstOrDefault()}");
        return errors.IsEmpty ? 0 : 1;
    }

    private static void Report(string title, List<double> milliseconds, TimeSpan length)
    {
        milliseconds.Sort();
        Console.WriteLine($"{title}: {milliseconds.Count:N0} queries, {milliseconds.Count / length.TotalSeconds:N0} a second, "
            + $"p50 {milliseconds[milliseconds.Count / 2]:0.00} ms, p99 "
            + $"{milliseconds[(int)(milliseconds.Count * 0.99)]:0.00} ms");
    }

    private static async Task<List<double>> AskAsync(
        BenchCluster cluster, ScenarioSet set, int seed, TimeSpan length, ConcurrentQueue<string> errors)
    {
        using var client = new PlumewatchClient(cluster.Url, cluster.Token);
        var random = new Random(seed);
        int[] nodes = [.. Enumerable.Range(0, set.NodeIds.Count)];
        List<double> milliseconds = [];
        for (var running = Stopwatch.StartNew(); running.Elapsed < length;)
        {
            try
            {
                using var call = client.Evaluation.Query();
                await call.RequestStream.WriteAsync(new() { Open = new() { ScenarioSet = set.Name } });
                await call.ResponseStream.MoveNext();
                for (int asked = 0; asked < QuestionsPerStream && running.Elapsed < length; asked++)
                {
                    var question = new GainsQuestion
                    {
                        Sensors = { random.GetItems(nodes, Placed) },
                        Candidates = { random.GetItems(nodes, Candidates) },
                    };
                    long began = Stopwatch.GetTimestamp();
                    await call.RequestStream.WriteAsync(new() { Gains = question });
                    if (!await call.ResponseStream.MoveNext() || call.ResponseStream.Current.Gains.Gains.Count != Candidates)
                        errors.Enqueue("An answer lacks gains.");
                    milliseconds.Add(Stopwatch.GetElapsedTime(began).TotalMilliseconds);
                }
                await call.RequestStream.CompleteAsync();
                await call.ResponseStream.MoveNext();
            }
            catch (RpcException error)
            {
                errors.Enqueue(error.Status.ToString());
            }
        }
        return milliseconds;
    }
}
