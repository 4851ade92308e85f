using CvarGrpc.Benchmarks;

await using var server = new TestServer();
var service = new Service(server);
var trace = Environment.GetEnvironmentVariable("T_TRACE") is not null;
var seeds = int.Parse(Environment.GetEnvironmentVariable("SEEDS") ?? "3", null);
foreach (var arg in args)
{
    var p = arg.Split(':');
    var size = p[0].Split('x');
    var (times, pivots, passes, held) = (new List<double>(), new List<double>(), 0.0, 0);
    for (var seed = 1; seed <= seeds; seed++)
    {
        var r = Workloads.Plain(int.Parse(size[0], null), int.Parse(size[1], null), seed);
        var kind = p.ElementAtOrDefault(1);
        r = kind switch { "c50" => r.At(0.5), "c99" => r.At(0.99), "un" => r.Uneven(), "l1" => r.Limited(service, 0.95), "l3" => r.Limited(service, 0.9, 0.95, 0.99), "reb" => r.Rebalanced(), "gr" => r.LongShort(1.6), "ls" => r.LongShort(), _ => r };
        long its = 0;
        var h = Workloads.Hedge(r.Model.Scenarios.Matrix, kind == "h" ? 20 : 0);
        Action work = kind switch
        {
            "f" => () => its = service.Frontier(new() { Model = r.Model, PointCount = 50 }).Sum(x => x.Outcome.Iterations),
            "best" => () => Baselines.Best(r),
            "lsbest" => () => Baselines.Best(r.LongShort()),
            "h" => () => its = service.Hedge(h).Hedges[0].Outcome.Iterations,
            _ => () => { var a = service.Optimize(r); its = a.Outcome.Iterations; held = a.Portfolio.Weights.Count(w => w != 0); },
        };
        if (trace) { work(); Console.WriteLine("-----"); }
        times.Add(trace ? Timing.Once(work) : Timing.Median(work));
        if (Environment.GetEnvironmentVariable("LOOP") is not null) { var sw = System.Diagnostics.Stopwatch.StartNew(); while (sw.Elapsed.TotalSeconds < 8) { work(); } }
        pivots.Add(its);
        passes = seed > 1 || Environment.GetEnvironmentVariable("Q") is not null ? passes : Timing.Pass(r.Model.Scenarios.Matrix);
    }

    if (Environment.GetEnvironmentVariable("Q") is not null) { Console.Write($"{times.Average(),8:F2}/{pivots.Average(),-5:F0}"); continue; }
    Console.WriteLine($"{arg,-18} {times.Average(),9:F3} ms  {pivots.Average(),7:F0} pivots  {times.Average() / passes,6:F1} passes ({passes:F3})  held {held}");
}
