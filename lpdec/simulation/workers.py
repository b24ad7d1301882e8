"""Where the ranges of frames run: here, on threads, on processes, or on the caller's executor."""

import contextlib
import multiprocessing
import threading
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import partial
from typing import Any

from lpdec._support import threads
from lpdec.simulation import remote, task
from lpdec.simulation.cluster import Cluster
from lpdec.simulation.experiment import Experiment
from lpdec.simulation.handover import Handover
from lpdec.simulation.processes import Processes
from lpdec.simulation.task import Report, Submit
from lpdec.solvers import stoppable

# Part of a native simulation holds the GIL, which would throttle more threads.
_MAX_THREADS = 8
# Unless told how many workers to use, a run that ends sooner than this starts no processes.
_WORTH_PROCESSES = 1.0
# How long a finished point's last tasks may keep the processes before those are replaced.
_LINGER_SECONDS = 0.4
# How long a thread may take to notice that it has been cancelled. One that sleeps, or is inside
# another library, is left to end by itself.
_NOTICE_SECONDS = 0.15


class Workers(contextlib.AbstractContextManager["Workers"]):
    """Lives for one call of simulate(), and leaves no thread or process behind."""

    def __init__(self, workers: int | None, executor: Any) -> None:
        self._cluster = Cluster.of(executor)
        if self._cluster is None and hasattr(executor, "get_executor"):
            executor = executor.get_executor()
        if executor is not None and not hasattr(executor, "submit"):
            raise TypeError(f"executor must be a concurrent.futures.Executor, not {executor!r}")
        self._executor: Any = executor
        self._is_told = workers is not None
        shown = getattr(executor, "_max_workers", None)
        self._count = threads.worker_count(shown if workers is None else workers)
        # The workers of a multiprocessing.Pool or of dask may have no children.
        self._may_fork = not multiprocessing.current_process().daemon
        if executor is None and not self._may_fork:
            self._count = min(self._count, _MAX_THREADS)
        self._processes: Processes | None = None
        self._patience = 0.0 if self._is_told else _WORTH_PROCESSES
        self._unfinished: set[Future[Report]] = set()

    def width(self) -> int:
        """How many tasks can run at once."""
        return self._count if self._cluster is None or self._is_told else self._cluster.width()

    @contextlib.contextmanager
    def running(self, experiment: Experiment) -> Iterator[Submit]:
        if self._processes and wait(self._unfinished.copy(), _LINGER_SECONDS).not_done:
            self._end_processes()
        if isinstance(self._executor, ThreadPoolExecutor):
            with self._on_threads(self._executor, experiment) as submit:
                yield submit
        elif self._executor is not None:
            send = (
                self._cluster.submit
                if self._cluster
                else partial(self._executor.submit, remote.run)
            )
            recipe = remote.pack(experiment)
            yield lambda *work: send(remote.build(), *remote.arguments(recipe, *work))
        elif self._count <= _MAX_THREADS and experiment.receiver.releases_gil(experiment.channel):
            pool = ThreadPoolExecutor(self._count, "lpdec")
            try:
                with self._on_threads(pool, experiment) as submit:
                    # A user's channel may count on staying in this process.
                    if self._count > 1 and self._may_fork and experiment.is_compiled:
                        with Handover(experiment, self._count, submit) as either:
                            yield either
                    else:
                        yield submit
            finally:
                pool.shutdown(not wait(self._unfinished.copy(), _NOTICE_SECONDS).not_done)
                self._unfinished.clear()
        else:
            packed = None
            if self._count > 1 and self._may_fork:
                with contextlib.suppress(TypeError):  # what cannot be sent away runs here
                    packed = remote.pack(experiment)
            yield partial(self._here_or_in_a_process, experiment, packed)

    @contextlib.contextmanager
    def _on_threads(self, pool: Any, experiment: Experiment) -> Iterator[Submit]:
        cancelled = threading.Event()
        try:
            yield lambda *work: self._tracked(pool.submit(task.run, experiment, *work, cancelled))
        finally:
            cancelled.set()

    def _here_or_in_a_process(
        self, experiment: Experiment, recipe: bytes | None, start: int, stop: int, deadline: float
    ) -> Future[Report]:
        if recipe is None or self._patience > 0:
            future: Future[Report] = Future()
            future.set_result(task.run(experiment, start, stop, deadline))
            self._patience -= future.result().seconds
            return future
        if self._processes is None:
            self._processes = Processes(self._count)
        work = remote.arguments(recipe, start, stop, deadline)
        return self._tracked(self._processes.submit(remote.run, None, *work))

    def _tracked(self, future: Future[Report]) -> Future[Report]:
        self._unfinished.add(future)
        future.add_done_callback(self._unfinished.discard)
        return future

    def _end_processes(self) -> None:
        if self._processes is not None:
            self._processes.close()
        self._processes = None
        self._unfinished.clear()

    def __exit__(self, *exception: object) -> None:
        self._end_processes()
        stoppable.end_idle_children()
