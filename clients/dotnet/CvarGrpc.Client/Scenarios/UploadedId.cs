namespace CvarGrpc.Client;

/// <summary>The id of one matrix once it is uploaded. Calls that need it at the same time share one upload.</summary>
internal sealed class UploadedId
{
    private readonly object _gate = new();
    private Task<string>? _upload;

    /// <summary>
    /// The upload to use: the latest, unless it failed or is the <paramref name="stale"/> one that the server has lost.
    /// The id is a hash of the content, so it is the same on every server.
    /// </summary>
    public (Task<string> Upload, bool IsOwn) Get(Task<string>? stale, Func<Task<string>> start)
    {
        lock (_gate)
        {
            var isOwn = _upload is null || _upload == stale || _upload.IsFaulted || _upload.IsCanceled;
            return (_upload = isOwn ? Task.Run(start) : _upload!, isOwn);
        }
    }

    public void Remember(Task<string> upload)
    {
        lock (_gate)
        {
            _upload = upload;
        }
    }
}
