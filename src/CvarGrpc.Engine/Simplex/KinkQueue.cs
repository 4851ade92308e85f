using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using CvarGrpc.Engine.Numerics;

namespace CvarGrpc.Engine.Simplex;

/// <summary>
/// The kinks ahead on a direction, nearest first. Most steps pass only a few, so it looks a short way ahead with one
/// vector scan, orders only what it finds there, and looks further when those run out.
/// </summary>
internal sealed class KinkQueue(WorkingSet working)
{
    private const int MostScans = 8;

    private readonly PriorityQueue<int, double> _found = new();
    private double _scanned;
    private double _reach;
    private double _end;
    private double _leastRate;
    private int _scans;

    /// <summary>Starts on the working set's rates. Kinks slower than <paramref name="leastRate"/> count as still.</summary>
    public void Start(double expectedLength, double end, double leastRate)
    {
        _found.Clear();
        (_scanned, _reach, _end, _leastRate, _scans) = (-1, expectedLength, end, leastRate, 0);
    }

    /// <summary>Takes the next kink before the end.</summary>
    public bool TryNext(out int kink, out double distance)
    {
        while (!_found.TryDequeue(out kink, out distance))
        {
            if (_scanned >= _end)
            {
                return false;
            }

            var reach = ++_scans >= MostScans ? _end : Math.Min(_reach, _end);
            Scan(reach);
            (_scanned, _reach) = (reach, _reach * 2 * _scans);
        }

        return true;
    }

    private void Scan(double reach)
    {
        var residuals = working.Residuals;
        var rates = working.Rates;
        ref var residual = ref MemoryMarshal.GetReference(residuals);
        ref var rate = ref MemoryMarshal.GetReference(rates);
        ref var side = ref MemoryMarshal.GetReference(working.Sides);
        var (least, far, near) = (Vector512.Create(_leastRate), Vector512.Create(reach), Vector512.Create(_scanned));
        var isFirst = _scanned < 0;
        for (var q = 0; q < residuals.Length; q += Lanes.Count)
        {
            var sides = Lanes.Load(in side, q);
            var (gap, speed) = (sides * Lanes.Load(in residual, q), -sides * Lanes.Load(in rate, q));
            var bits = Lanes.Above(speed, least) & ~Lanes.Above(gap, speed * far);
            for (bits &= isFirst ? bits : Lanes.Above(gap, speed * near); bits != 0; bits &= bits - 1)
            {
                var kink = q + (int)uint.TrailingZeroCount(bits);
                _found.Enqueue(kink, double.MaxNative(0, -residuals[kink] / rates[kink]));
            }
        }
    }
}
