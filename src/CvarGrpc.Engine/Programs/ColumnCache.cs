using CvarGrpc.Engine.Numerics;

namespace CvarGrpc.Engine.Programs;

/// <summary>
/// Matrix columns over some scenarios, stored contiguously. A step moves only a few columns, so each is
/// gathered when first needed, and most never are.
/// </summary>
internal sealed class ColumnCache(LossModel losses, Scratch scratch)
{
    private readonly int[] _slots = new int[losses.Matrix.Columns];
    private readonly int[] _columns = new int[losses.Matrix.Columns];
    private readonly double[] _weights = new double[losses.Matrix.Columns];
    private double[] _table = [];
    private int[] _scenarios = [];
    private int _count;
    private int _used;

    private int Stride => Lanes.Pad(_count);

    public void Reset(int[] scenarios, int count)
    {
        (_scenarios, _count, _used) = (scenarios, count, 0);
        Array.Fill(_slots, -1);
    }

    /// <summary>sum += Σ weights[i] · (column columns[i] − its shift). The sum is padded to whole lanes, and the columns' numbers are overwritten.</summary>
    public void Accumulate(Span<double> sum, Span<int> columns, ReadOnlySpan<double> weights)
    {
        var firstNew = _used;
        Span<int> missing = columns.Length <= 512 ? stackalloc int[columns.Length] : new int[columns.Length];
        foreach (ref var column in columns)
        {
            if (_slots[column] < 0)
            {
                missing[_used - firstNew] = column;
                _slots[column] = _used++;
            }

            column = _slots[column];
        }

        if (_used > firstNew)
        {
            Gather(missing[..(_used - firstNew)], firstNew);
        }

        Rows.Accumulate(sum[..Stride], _table, Stride, columns, weights);
    }

    /// <summary>sum += the losses of these positions, without the offsets.</summary>
    public void AddLosses(Span<double> sum, ReadOnlySpan<double> positions)
    {
        var count = 0;
        for (var c = 0; c < positions.Length; c++)
        {
            (_columns[count], _weights[count]) = (c, positions[c] * losses.Scale[c]);
            count += positions[c] != 0 ? 1 : 0;
        }

        Accumulate(sum, _columns.AsSpan(0, count), _weights);
    }

    private void Gather(ReadOnlySpan<int> columns, int firstSlot)
    {
        if (_table.Length < (long)_used * Stride)
        {
            scratch.Grow(ref _table, checked(Math.Min(_slots.Length, (2 * _used) + 16) * Stride));
        }

        // A stretch of rows stays in cache while every column takes its values from it.
        const int Stretch = 32;
        var (width, stretch) = (_slots.Length, columns.Length == 1 ? _count : Stretch);
        var matrix = losses.Matrix.Values.Span;
        for (var first = 0; first < _count; first += stretch)
        {
            var scenarios = _scenarios.AsSpan(first, Math.Min(stretch, _count - first));
            for (var i = 0; i < columns.Length; i++)
            {
                var (column, shift) = (columns[i], losses.Shift?[columns[i]] ?? 0);
                var target = _table.AsSpan(((firstSlot + i) * Stride) + first, scenarios.Length);
                for (var q = 0; q < scenarios.Length; q++)
                {
                    target[q] = matrix[(scenarios[q] * width) + column] - shift;
                }
            }
        }

        for (var slot = firstSlot; slot < _used; slot++)
        {
            _table.AsSpan((slot * Stride) + _count, Stride - _count).Clear();
        }
    }
}
