namespace CvarGrpc.Models.Portfolios;

/// <summary>Minimise CvarWeight · CVaR − (1 − CvarWeight) · expected return, and report Sense times that.</summary>
internal readonly record struct Objective(double CvarWeight, int Sense = 1)
{
    /// <summary>Minimise the variance instead.</summary>
    public bool IsVariance { get; private init; }

    /// <summary>If set, maximise the ratio of the return above this to CVaR instead.</summary>
    public Limit? RiskFree { get; private init; }

    public static Objective MinVariance => new(1) { IsVariance = true };

    public static Objective MinCvar => new(1);

    public static Objective MaxReturn => new(0, -1);

    public static Objective MaxRatio(Limit riskFree) => new(1) { RiskFree = riskFree };
}
