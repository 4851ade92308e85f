using System.Runtime.InteropServices;

namespace CvarGrpc.Engine.OrTools;

/// <summary>glibc keeps what a thread has freed for that thread. Untrimmed, every solver thread would come to hold its largest model's memory.</summary>
internal static class NativeHeap
{
    private static int _isTrimming;

    /// <summary>Gives free memory back to the system, without holding up the answer.</summary>
    public static void TrimSoon()
    {
        if (OperatingSystem.IsLinux() && Interlocked.Exchange(ref _isTrimming, 1) == 0)
        {
            new Thread(Trim) { IsBackground = true, Name = "Heap trimmer" }.UnsafeStart();
        }
    }

    private static void Trim()
    {
        _ = MallocTrim(0);
        Volatile.Write(ref _isTrimming, 0);
    }

    [DllImport("libc", EntryPoint = "malloc_trim")]
    private static extern int MallocTrim(nuint keep);
}
