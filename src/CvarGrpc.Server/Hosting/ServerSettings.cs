namespace CvarGrpc.Server.Hosting;

/// <summary>The configuration section "Cvar".</summary>
internal sealed class ServerSettings
{
    public const string Section = "Cvar";

    /// <summary>The largest message received.</summary>
    public int MaxRequestBytes { get; set; } = 128 << 20;

    /// <summary>What uploaded scenarios may occupy together, and so the largest upload too.</summary>
    public long CacheBytes { get; set; } = Math.Min(4L << 30, GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / 3);

    /// <summary>The most entries, scenarios times assets, that the server samples for one request.</summary>
    public int MaxGeneratedCells { get; set; } = 250_000_000;

    /// <summary>The longest wait for an upload's next chunk.</summary>
    public TimeSpan UploadIdleTime { get; set; } = TimeSpan.FromSeconds(30);

    /// <summary>The most solving time that one call gets, whatever it asks for.</summary>
    public TimeSpan MaxSolveTime { get; set; } = TimeSpan.FromMinutes(10);

    /// <summary>Whether the server calls itself before it reports healthy, so that the first real call pays for no compilation.</summary>
    public bool WarmUp { get; set; } = true;

    /// <summary>How many calls are solved at once. More than the cores, so that a few long solves do not hold up short ones.</summary>
    public int SolverThreads { get; set; } = Math.Max(8, 2 * Environment.ProcessorCount);
}
