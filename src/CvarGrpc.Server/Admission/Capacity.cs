using CvarGrpc.Server.Hosting;

namespace CvarGrpc.Server.Admission;

/// <summary>What the calls in progress share: two lanes of threads, and a budget of memory.</summary>
internal sealed class Capacity(ServerSettings settings) : IDisposable
{
    private long _reserved;

    public Lane Short { get; } = new("short", settings);

    public Lane Long { get; } = new("long", settings);

    public long ReservedBytes => Volatile.Read(ref _reserved);

    /// <summary>What large and long calls may reserve together. The last eighth is kept for small ones.</summary>
    public long LargeBytes => settings.MemoryBytes - (settings.MemoryBytes / 8);

    /// <summary>Giving memory back, with a negative amount, always succeeds.</summary>
    public bool TryReserve(long bytes, bool isSmall)
    {
        for (var before = ReservedBytes; bytes <= 0 || before + bytes <= (isSmall ? settings.MemoryBytes : LargeBytes); before = ReservedBytes)
        {
            if (Interlocked.CompareExchange(ref _reserved, before + bytes, before) == before)
            {
                return true;
            }
        }

        return false;
    }

    public void Dispose()
    {
        Short.Dispose();
        Long.Dispose();
    }
}
