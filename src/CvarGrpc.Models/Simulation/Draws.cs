using MathNet.Numerics.Distributions;
using MathNet.Numerics.Random;

namespace CvarGrpc.Models.Simulation;

/// <summary>How many scenarios to draw, and how. Equal values give equal draws.</summary>
internal readonly record struct Draws(int Count, bool IsSobol, ulong Seed)
{
    /// <summary>Calls <paramref name="scenario"/> with each index in turn and its independent standard normal draws.</summary>
    public void Run(int dimensions, Action<int, double[]> scenario, CancellationToken cancellation)
    {
        // Both halves of the seed count, and a generator that is not the framework's cannot change under us.
        var random = new Xoshiro256StarStar((int)(Seed ^ ((Seed >> 32) * 0x9E3779B1)), threadSafe: false);
        uint Next() => (uint)(random.NextDouble() * (1L << 32));

        // Unshifted, the early points lie near the diagonal in many dimensions at once, which biases any sum over them.
        var (sobol, normals) = (IsSobol ? new SobolSequence(dimensions) : null, new double[dimensions]);
        var shifts = Array.ConvertAll(normals, _ => Next());
        for (var s = 0; s < Count; s++, sobol?.Advance())
        {
            cancellation.ThrowIfCancellationRequested();
            for (var d = 0; d < dimensions; d++)
            {
                // The middle of a cell is never 0 or 1.
                normals[d] = Normal.InvCDF(0, 1, (((sobol?.Point[d] ?? Next()) ^ shifts[d]) + 0.5) / (1L << 32));
            }

            scenario(s, normals);
        }
    }
}
