namespace CvarGrpc.Models.Scenarios;

/// <summary>Jointly normal returns. The covariance is row by row, and positive semidefinite.</summary>
internal sealed record NormalLaw(double[] Means, double[] Covariance);
