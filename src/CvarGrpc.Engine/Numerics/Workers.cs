namespace CvarGrpc.Engine.Numerics;

/// <summary>
/// A fixed set of threads that run tasks in order of arrival. They keep solves off the thread pool, on which deadlines,
/// health checks and the network depend. A task that is cancelled while it waits leaves the queue at once.
/// </summary>
internal sealed class Workers : TaskScheduler, IDisposable
{
    private readonly LinkedList<Task> _queue = [];
    private readonly bool _allowsInlining;
    private bool _isDisposed;

    /// <summary>With <paramref name="allowsInlining"/>, a thread that waits for a task which has not started runs it itself.</summary>
    public Workers(string name, int count, bool allowsInlining)
    {
        (MaximumConcurrencyLevel, _allowsInlining) = (allowsInlining ? count + 1 : count, allowsInlining);
        for (var i = 0; i < count; i++)
        {
            new Thread(Work) { IsBackground = true, Name = name }.UnsafeStart();
        }
    }

    public override int MaximumConcurrencyLevel { get; }

    public int Waiting => _queue.Count;

    /// <summary>The threads end once the queue is empty.</summary>
    public void Dispose()
    {
        lock (_queue)
        {
            _isDisposed = true;
            Monitor.PulseAll(_queue);
        }
    }

    protected override void QueueTask(Task task)
    {
        lock (_queue)
        {
            ObjectDisposedException.ThrowIf(_isDisposed, this);
            _queue.AddLast(task);
            Monitor.Pulse(_queue);
        }
    }

    protected override bool TryDequeue(Task task)
    {
        lock (_queue)
        {
            return _queue.Remove(task);
        }
    }

    protected override bool TryExecuteTaskInline(Task task, bool taskWasPreviouslyQueued) =>
        _allowsInlining && (!taskWasPreviouslyQueued || TryDequeue(task)) && TryExecuteTask(task);

    protected override IEnumerable<Task> GetScheduledTasks()
    {
        lock (_queue)
        {
            return [.. _queue];
        }
    }

    private void Work()
    {
        while (RunNext())
        {
        }
    }

    // A method of its own, so that an idle thread keeps no reference to its last task.
    private bool RunNext()
    {
        Task task;
        lock (_queue)
        {
            while (_queue.First is null)
            {
                if (_isDisposed)
                {
                    return false;
                }

                Monitor.Wait(_queue);
            }

            task = _queue.First.Value;
            _queue.RemoveFirst();
        }

        TryExecuteTask(task);
        return true;
    }
}
