namespace CvarGrpc.Engine.Programs;

/// <summary>A decision variable. It adds Sign · x to the position in one matrix column, or in none.</summary>
/// <param name="Lower">At most <paramref name="Upper"/>; may be infinite.</param>
/// <param name="Upper">May be infinite.</param>
/// <param name="Size">A typical magnitude, which sets scaling and tolerances. Positive.</param>
/// <param name="Column">The matrix column, or <see cref="NoColumn"/>.</param>
/// <param name="Sign">1 or −1.</param>
internal readonly record struct Variable(double Lower, double Upper, double Size, int Column = Variable.NoColumn, int Sign = 1)
{
    public const int NoColumn = -1;

    /// <summary>The value within the bounds, and on one if it is a rounding error away, so that no answer holds or trades dust.</summary>
    public double Settle(double value) => value - Lower <= 2e-13 * Size ? Lower : Upper - value <= 2e-13 * Size ? Upper : value;
}

/// <summary>Lower ≤ form ≤ Upper. A form with terms has no lower bound.</summary>
internal readonly record struct Row(Form Form, double Lower, double Upper)
{
    public bool IsFree => double.IsNegativeInfinity(Lower) && double.IsPositiveInfinity(Upper);

    public Row Freed() => new(Form, double.NegativeInfinity, double.PositiveInfinity);
}

/// <summary>Two groups of non-negative variables, of which only one may be above zero.</summary>
internal sealed record Either(int[] First, int[] Second);

/// <summary>
/// The one problem form: minimise a <see cref="Form"/> over bounded variables, subject to rows. The CVaR terms in
/// the forms all measure the losses of the positions, which are Base plus what the variables add.
/// </summary>
internal sealed record TailProgram(LossModel Losses, double[] Base, Variable[] Variables, TailTerm[] Terms, Row[] Rows, Form Objective)
{
    /// <summary>The only non-convex part. The engines solve the program without it.</summary>
    public Either[] Choices { get; init; } = [];

    public double[] Positions(ReadOnlySpan<double> x)
    {
        double[] positions = [.. Base];
        for (var j = 0; j < Variables.Length; j++)
        {
            if (Variables[j].Column != Variable.NoColumn)
            {
                positions[Variables[j].Column] += Variables[j].Sign * x[j];
            }
        }

        return positions;
    }

    /// <summary>The value of a form, with its terms measured on all scenarios.</summary>
    public double Evaluate(Form form, ReadOnlySpan<double> x)
    {
        var value = form.Constant + form.Dot(x);
        for (var t = 0; t < form.Tails.Length; t++)
        {
            value += form.Tails[t] == 0 ? 0 : form.Tails[t] * Losses.TailAt(Positions(x), Terms[t]).Value;
        }

        return value;
    }

    /// <summary>Whether the objective or a bounded row uses the term.</summary>
    public bool Uses(int term) => Objective.Tail(term) > 0 || Array.Exists(Rows, row => row.Form.Tail(term) > 0 && !row.IsFree);

    public TailProgram WithRow(int index, Row row)
    {
        Row[] rows = [.. Rows];
        rows[index] = row;
        return this with { Rows = rows };
    }

    /// <summary>The program whose feasible points are the directions in which this one's feasible set has no end.</summary>
    public TailProgram Recession() => new(
        Losses.WithoutOffsets(),
        new double[Base.Length],
        Array.ConvertAll(Variables, v => v with { Lower = double.IsFinite(v.Lower) ? 0 : -v.Size, Upper = double.IsFinite(v.Upper) ? 0 : v.Size }),
        Terms,
        Array.ConvertAll(Rows, r => new Row(r.Form with { Constant = 0 }, double.IsFinite(r.Lower) ? 0 : r.Lower, double.IsFinite(r.Upper) ? 0 : r.Upper)),
        Objective with { Constant = 0 });
}
