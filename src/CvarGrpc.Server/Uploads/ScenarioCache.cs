using CvarGrpc.Models.Scenarios;
using CvarGrpc.Server.Hosting;
using Microsoft.Extensions.Caching.Memory;
using Microsoft.Extensions.Options;

namespace CvarGrpc.Server.Uploads;

/// <summary>Uploaded scenarios by id, within a budget of bytes. The least recently used go first.</summary>
internal sealed class ScenarioCache(IOptions<ServerSettings> settings) : IDisposable
{
    private readonly MemoryCache _cache = new(new MemoryCacheOptions { SizeLimit = settings.Value.CacheBytes, TrackStatistics = true });
    private readonly Lock _adding = new();

    public long Capacity => settings.Value.CacheBytes;

    /// <summary>What a set occupies, counting its names, their index and the columns' moments.</summary>
    public static long SizeOf(AssetList assets, long doubles) => 512 + (sizeof(double) * doubles) + assets.Names.Sum(name => 80L + (2 * name.Length));

    public ScenarioSet? Find(string id) => _cache.Get<ScenarioSet>(id);

    /// <summary>Always stores a set that is within <see cref="Capacity"/>.</summary>
    public void Add(string id, ScenarioSet scenarios)
    {
        var size = SizeOf(scenarios.Assets, (long)scenarios.Matrix.Values.Length + (scenarios.Matrix.Probabilities?.Length ?? 0));
        lock (_adding)
        {
            if (Find(id) is not null)
            {
                return;
            }

            // A full MemoryCache would drop the newcomer, whose id is about to be used, so room is made first.
            while (_cache.Count > 0 && _cache.GetCurrentStatistics()!.CurrentEstimatedSize + size > Capacity)
            {
                _cache.Compact(Math.Max(0.01, 1.5 / _cache.Count));
            }

            _cache.Set(id, scenarios, new MemoryCacheEntryOptions { Size = size });
        }
    }

    public void Dispose() => _cache.Dispose();
}
