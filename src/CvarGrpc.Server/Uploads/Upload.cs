using System.Runtime.InteropServices;
using System.Security.Cryptography;
using CvarGrpc.Models.Scenarios;
using CvarGrpc.Server.Requests;
using CvarGrpc.V1;
using Google.Protobuf;
using Google.Protobuf.Collections;
using Google.Rpc;

namespace CvarGrpc.Server.Uploads;

/// <summary>One matrix arriving in chunks, which may be cut anywhere.</summary>
internal sealed class Upload(ScenarioCache cache) : IDisposable
{
    private const string Path = "chunk";

    private readonly Violations _violations = new();
    private readonly IncrementalHash _valuesHash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
    private readonly List<RepeatedField<double>> _values = [];
    private readonly List<RepeatedField<double>> _probabilities = [];
    private AssetList? _assets;
    private EntryKind _kind;
    private long _doubles;
    private long _room;

    private MatrixReader Reader => new(_violations, Path);

    public void Add(ScenarioMatrix? chunk)
    {
        chunk ??= new ScenarioMatrix();
        if (_assets is null)
        {
            (_assets, _kind) = (Reader.ReadAssets(chunk.Assets), Reader.ReadKind(chunk.Kind));
            _room = Math.Min(Array.MaxLength, (cache.Capacity - ScenarioCache.SizeOf(_assets, 0)) / sizeof(double));
        }
        else if (chunk.Assets.Count > 0 && !chunk.Assets.SequenceEqual(_assets.Names))
        {
            _violations.Add($"{Path}.assets", "A later chunk names other assets than the first. Name them in the first chunk only.");
        }
        else if (chunk.Kind != ScenarioKind.Unspecified && Reader.ReadKind(chunk.Kind) != _kind)
        {
            _violations.Add($"{Path}.kind", "A later chunk has another kind than the first. Set it in the first chunk only.");
        }

        _violations.ThrowIfAny();
        _doubles += chunk.Values.Count + chunk.Probabilities.Count;
        if (_doubles > _room)
        {
            throw Violations.Refusal(
                Code.ResourceExhausted, $"{Path}.values", $"The upload is past the {Math.Max(0, _room)} numbers that the server can keep. Send fewer scenarios, or raise its setting Cvar:CacheBytes.");
        }

        _valuesHash.AppendData(MemoryMarshal.AsBytes(UnsafeCollectionOperations.AsSpan(chunk.Values)));
        Keep(_values, chunk.Values);
        Keep(_probabilities, chunk.Probabilities);
    }

    /// <summary>Validates the whole matrix and stores it, unless the same one is there already.</summary>
    public UploadScenariosResponse Finish()
    {
        var assets = _assets ?? throw _violations.Fatal(Path, "The upload has no chunks. Send at least one, with the assets.");
        var probabilities = Join(_probabilities);
        var id = Id(assets, probabilities);
        var scenarios = cache.Find(id) ?? Reader.Read(assets, _kind, Join(_values), probabilities);
        cache.Add(id, scenarios);
        return new UploadScenariosResponse { Id = id, ScenarioCount = scenarios.Matrix.Scenarios };
    }

    public void Dispose() => _valuesHash.Dispose();

    private static void Keep(List<RepeatedField<double>> parts, RepeatedField<double> part)
    {
        // Small chunks are merged, so that their overhead cannot outgrow the limit on numbers.
        if (parts.Count > 0 && parts[^1].Count < 4096 && part.Count < 4096)
        {
            parts[^1].AddRange(part);
        }
        else
        {
            parts.Add(part);
        }
    }

    private static double[] Join(List<RepeatedField<double>> parts)
    {
        var (joined, next) = (GC.AllocateUninitializedArray<double>(parts.Sum(part => part.Count)), 0);
        foreach (var part in parts)
        {
            part.CopyTo(joined, next);
            next += part.Count;
        }

        parts.Clear();
        return joined;
    }

    // Clients keep ids, so this layout must not change: SHA-256 of the kind's number as one byte and then three
    // SHA-256 digests, of the assets as a ScenarioMatrix message, the values, and the probabilities as sent.
    private string Id(AssetList assets, double[] probabilities)
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        hash.AppendData([(byte)(_kind switch { EntryKind.Prices => ScenarioKind.Prices, EntryKind.Profits => ScenarioKind.Profits, _ => ScenarioKind.Returns })]);
        hash.AppendData(SHA256.HashData(new ScenarioMatrix { Assets = { assets.Names } }.ToByteArray()));
        hash.AppendData(_valuesHash.GetHashAndReset());
        hash.AppendData(SHA256.HashData(MemoryMarshal.AsBytes(probabilities.AsSpan())));
        return Convert.ToHexStringLower(hash.GetHashAndReset());
    }
}
