using CvarGrpc.Engine.Numerics;

namespace CvarGrpc.Engine.Quadratic;

/// <summary>
/// A factorisation of the active-set method's equations that is updated as constraints come and go, at the cost of a few
/// products each time. It keeps a basis of the <i>free</i> directions, which hold every constraint still, and for each held
/// row an <i>edge</i> that raises that row alone by one. Under the curvature H, the free directions are of length one
/// and at right angles to each other and to the edges. Newton's step is then −Σ (direction · gradient) · direction.
/// </summary>
/// <param name="curve">Returns H · vector, for a positive definite H.</param>
/// <param name="leastCurvature">H's least eigenvalue is at least this.</param>
internal sealed class Directions(Func<double[], double[]> curve, double leastCurvature)
{
    private readonly List<double[]> _free = [];
    private readonly List<double[]> _edges = [];

    /// <summary>In the order in which the rows were held.</summary>
    public IReadOnlyList<double[]> Edges => _edges;

    public double[] NewtonStep(double[] gradient)
    {
        var step = new double[gradient.Length];
        SubtractShares(step, gradient);
        return step;
    }

    /// <summary>Frees a direction that moves a variable just released, and no held constraint. It takes over the array.</summary>
    public void Release(double[] direction)
    {
        // Once leaves too much rounding where the direction is nearly a sum of the others.
        SubtractShares(direction, curve(direction));
        var curved = curve(direction);
        SubtractShares(direction, curved);
        var squared = Math.Max(Vectors.Dot(direction, curved), leastCurvature * Vectors.Dot(direction, direction));
        foreach (var edge in _edges)
        {
            Vectors.AddScaled(edge, -Vectors.Dot(edge, curved) / squared, direction);
        }

        Vectors.Affine(direction, 1 / Math.Sqrt(squared), direction);
        _free.Add(direction);
    }

    public void ReleaseRow(int slot)
    {
        var edge = _edges[slot];
        _edges.RemoveAt(slot);
        Release(edge);
    }

    /// <summary>Holds a row that some free direction moves. <paramref name="rate"/> is its change along a direction.</summary>
    public void HoldRow(Func<double[], double> rate) => _edges.Add(Hold(rate));

    public void HoldVariable(int variable)
    {
        Hold(direction => direction[variable]);
        foreach (var direction in _free.Concat(_edges))
        {
            direction[variable] = 0;
        }
    }

    // A Householder reflection leaves one free direction that moves the constraint, and that becomes its edge.
    private double[] Hold(Func<double[], double> rate)
    {
        double[] rates = [.. _free.Select(rate)];
        var fastest = rates.Index().MaxBy(entry => Math.Abs(entry.Item)).Index;
        var (squares, edge, leaving) = (Vectors.Dot(rates, rates), new double[_free[0].Length], _free[fastest]);
        for (var i = 0; i < rates.Length; i++)
        {
            Vectors.AddScaled(edge, rates[i] / squares, _free[i]);
        }

        var length = Math.CopySign(Math.Sqrt(squares), rates[fastest]);
        Vectors.AddScaled(leaving, length, edge);
        for (var i = 0; i < rates.Length; i++)
        {
            if (i != fastest)
            {
                Vectors.AddScaled(_free[i], -rates[i] / (length + rates[fastest]), leaving);
            }
        }

        _free.RemoveAt(fastest);
        _edges.ForEach(other => Vectors.AddScaled(other, -rate(other), edge));
        return edge;
    }

    private void SubtractShares(double[] from, double[] curved)
    {
        foreach (var direction in _free)
        {
            Vectors.AddScaled(from, -Vectors.Dot(direction, curved), direction);
        }
    }
}
