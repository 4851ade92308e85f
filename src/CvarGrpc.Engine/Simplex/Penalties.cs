namespace CvarGrpc.Engine.Simplex;

/// <summary>
/// What the simplex minimises: ObjectiveWeight · objective + Σ penalty[i] · (row i's violation). Once each penalty
/// exceeds its row's multiplier, the minimum is the constrained optimum. A modest penalty lets one step pass many
/// kinks of a CVaR limit, where a hard row would stop at each. With the objective's weight at zero this is phase 1.
/// </summary>
internal sealed class Penalties(ScaledProgram program)
{
    private const double Largest = 1e11;

    private readonly double[] _values = [.. program.RowTails.Select(tails => tails is null ? 8.0 : 1.0)];
    private readonly double[] _phaseOne = [.. program.RowTails.Select(_ => 1.0)];

    public bool SeeksFeasibility { get; set; }

    public double ObjectiveWeight => SeeksFeasibility ? 0 : 1;

    public double this[int row] => Current[row];

    private double[] Current => SeeksFeasibility ? _phaseOne : _values;

    /// <summary>Sets the penalties of a vertex's active rows a little above their multipliers there.</summary>
    public void Expect(Vertex vertex)
    {
        foreach (var i in vertex.Rows)
        {
            var price = Math.Abs(vertex.Prices[i]) * program.Units.Rows[i] / program.Units.Objective;
            if (price is > 1e-9 and < Largest)
            {
                _values[i] = program.RowTails[i] is null ? Math.Max(_values[i], 4 * price) : Tuning.Rho * price;
            }
        }
    }

    /// <summary>Returns false if all these penalties are already too large to mean anything.</summary>
    public bool TryRaise(params IEnumerable<int> rows)
    {
        var raised = false;
        foreach (var row in rows.Where(row => Current[row] < Largest))
        {
            (Current[row], raised) = (4 * Current[row], true);
        }

        return raised;
    }
}

internal static class Tuning
{
    public static double Get(string name, double fallback) => Environment.GetEnvironmentVariable("T_" + name) is { } text ? double.Parse(text, System.Globalization.CultureInfo.InvariantCulture) : fallback;
    public static readonly double Rho = Get("RHO", 1.5);
    public static readonly double Drift = Get("DRIFT", 0.8);
    public static readonly double Width = Get("WIDTH", 1.5);
    public static readonly double Growth = Get("GROWTH", 5);
    public static readonly double Least = Get("LEAST", 400);
    public static readonly double A = Get("A", 1);
    public static readonly double B = Get("B", 0.2);
    public static readonly double C = Get("C", 1.5);
    public static readonly double GF = Get("GF", 4), Smalls = Get("SMALLS", 2), MinVars = Get("MINVARS", 6), MinTail = Get("MINTAIL", 60), Zone = Get("ZONE", 4), GW = Get("GW", 14), Step = Get("STEP", 0.6), Fine = Get("FINE", 0.002), Coarse = Get("COARSE", 1), GDrift = Get("GDRIFT", 0.6), Near = Get("NEAR", 3.5), Threads = Get("THREADS", 20), Sparse = Get("SPARSE", 16);
    public static readonly bool Trace = Get("TRACE", 0) > 0;
}
