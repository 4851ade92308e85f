using System.Buffers;
using System.Runtime.CompilerServices;

namespace CvarGrpc.Engine.Numerics;

/// <summary>
/// Pooled arrays with one lifetime, so that repeated solves leave the large-object heap alone. An array may be
/// longer than asked for and holds stale values. Not thread-safe.
/// </summary>
internal sealed class Scratch : IDisposable
{
    // The pool would round a larger array up to twice its size, and keep it after the call's memory is given back.
    private const long MostPooledBytes = 32 << 20;

    private readonly List<(Array Array, Action<Array> Return)> _rented = [];

    public T[] Rent<T>(int length)
    {
        if ((long)length * Unsafe.SizeOf<T>() > MostPooledBytes)
        {
            return GC.AllocateUninitializedArray<T>(length);
        }

        var array = ArrayPool<T>.Shared.Rent(length);
        _rented.Add((array, static array => ArrayPool<T>.Shared.Return((T[])array)));
        return array;
    }

    /// <summary>Makes room for <paramref name="length"/> items, keeping the contents.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Grow<T>(ref T[] array, int length)
    {
        if (array.Length < length)
        {
            array = Larger(array, length);
        }
    }

    public void Dispose()
    {
        foreach (var (array, giveBack) in _rented)
        {
            giveBack(array);
        }

        _rented.Clear();
    }

    private T[] Larger<T>(T[] array, int length)
    {
        var larger = Rent<T>((int)Math.Min(Array.MaxLength, Math.Max(Math.Max(length, 64), 1.5 * array.Length)));
        array.CopyTo(larger, 0);
        return larger;
    }
}
