namespace CvarGrpc.V1;

public partial class PerAsset
{
    /// <summary>The same number for every asset, as in <c>MaxWeight = 0.2</c>.</summary>
    public static implicit operator PerAsset(double all) => new() { All = all };

    /// <summary>One number for each asset of the scenarios, in their order.</summary>
    public static implicit operator PerAsset(double[] values) => new() { Values = { values } };

    /// <summary>A number for each named asset; the others take the field's default.</summary>
    public static implicit operator PerAsset(Dictionary<string, double> byAsset) => new() { ByAsset = { byAsset } };
}
