namespace CvarGrpc.Engine.Numerics;

/// <summary>Numbers that look random but depend on an index alone, so that every solve can be repeated.</summary>
internal static class Noise
{
    /// <summary>Uniform in [0, 1). Each <paramref name="stream"/> is an independent sequence.</summary>
    public static double Uniform(int index, int stream)
    {
        // SplitMix64's finaliser.
        var z = (((ulong)stream << 32) + (ulong)index + 1) * 0x9E3779B97F4A7C15;
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
        z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
        return (long)(z >> 11) * (1.0 / (1L << 53));
    }

    /// <summary>One index from each of <paramref name="parts"/> equal stretches of [0, count): fair for sorted and periodic data alike.</summary>
    public static int Stratified(int part, int parts, int count) =>
        Math.Min(count - 1, (int)((part + Uniform(part, stream: 0)) * ((double)count / parts)));
}
