using System.Collections.Concurrent;
using Microsoft.Extensions.Options;

namespace CvarGrpc.Server.Hosting;

/// <summary>Runs solves off the thread pool, which deadlines, health checks and the network depend on.</summary>
internal sealed class SolverThreads : TaskScheduler, IDisposable
{
    private readonly BlockingCollection<Task> _queue = [];

    public SolverThreads(IOptions<ServerSettings> settings)
    {
        for (var i = 0; i < settings.Value.SolverThreads; i++)
        {
            new Thread(Work) { IsBackground = true, Name = "Solver" }.Start();
        }
    }

    /// <summary>Work that is cancelled while it waits never starts.</summary>
    public Task<T> Run<T>(Func<T> work, CancellationToken cancellation) =>
        Task.Factory.StartNew(work, cancellation, TaskCreationOptions.HideScheduler | TaskCreationOptions.RunContinuationsAsynchronously, this);

    public void Dispose() => _queue.CompleteAdding();

    protected override void QueueTask(Task task) => _queue.Add(task);

    protected override bool TryExecuteTaskInline(Task task, bool taskWasPreviouslyQueued) => false;

    protected override IEnumerable<Task> GetScheduledTasks() => _queue;

    private void Work()
    {
        while (RunNext())
        {
        }
    }

    // A method of its own, so that an idle thread keeps no reference to its last request.
    private bool RunNext()
    {
        if (!_queue.TryTake(out var task, Timeout.Infinite))
        {
            return false;
        }

        TryExecuteTask(task);
        return true;
    }
}
