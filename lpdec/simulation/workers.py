"""Where the ranges of frames run: here, on threads, on processes, or on the caller's executor."""

import contextlib
import functools
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import Any

from lpdec._support import threads
from lpdec.simulation.experiment import Errors, Experiment
from lpdec.simulation.processes import Processes

Submit = Callable[[int, int], Future[tuple[Errors, float]]]

# A few percent of a native simulation holds the GIL, which would throttle more threads.
_MAX_THREADS = 8
# Unless told how many workers to use, a run that ends sooner than this starts no processes.
_WORTH_PROCESSES = 1.0


class Workers(contextlib.AbstractContextManager["Workers"]):
    """Lives for one call of simulate(), and leaves no thread or process behind."""

    def __init__(self, workers: int | None, executor: Any) -> None:
        if hasattr(executor, "get_executor"):  # a dask Client
            executor = executor.get_executor()
        if executor is not None and not hasattr(executor, "submit"):
            raise TypeError(f"executor must be a concurrent.futures.Executor, not {executor!r}")
        self.executor: Executor | None = executor
        self.count = threads.worker_count(_width(executor) if workers is None else workers)
        self._processes: Processes | None = None
        self._patience = _WORTH_PROCESSES if workers is None else 0.0

    @contextlib.contextmanager
    def running(self, experiment: Experiment) -> Iterator[Submit]:
        """Yields a function that starts experiment.run(start, stop)."""
        if isinstance(self.executor, ThreadPoolExecutor):
            yield _submitter(self.executor, experiment.run)
        elif self.executor is not None:
            yield _submitter(self.executor, _run_pickled, _pickled(experiment))
        elif self.count <= _MAX_THREADS and experiment.receiver.releases_gil(experiment.channel):
            with threads.KernelThreads(self.count) as pool:
                yield _submitter(pool, experiment.run)
        else:
            recipe = None
            if self.count > 1:
                with contextlib.suppress(TypeError):  # what cannot be sent away runs here
                    recipe = _pickled(experiment)
            yield functools.partial(self._here_or_in_a_process, experiment, recipe)

    def _here_or_in_a_process(
        self, experiment: Experiment, recipe: bytes | None, start: int, stop: int
    ) -> Future[tuple[Errors, float]]:
        if recipe is None or self._patience > 0:
            future: Future[tuple[Errors, float]] = Future()
            future.set_result(experiment.run(start, stop))
            self._patience -= future.result()[1]
            return future
        if self._processes is None:
            self._processes = Processes(self.count)
        return self._processes.submit(_run_pickled, recipe, start, stop)

    def __exit__(self, *exception: object) -> None:
        if self._processes is not None:
            self._processes.close()


def _submitter(executor: Executor, function: Callable[..., Any], *first: Any) -> Submit:
    return lambda start, stop: executor.submit(function, *first, start, stop)


def _width(executor: Any) -> int | None:
    """How many tasks the executor runs at once, if it shows that."""
    if hasattr(executor, "_client"):
        return min(sum(executor._client.nthreads().values()), threads.MAX_WORKERS) or None
    return getattr(executor, "_max_workers", None)


def _pickled(experiment: Experiment) -> bytes:
    import cloudpickle

    try:
        return cloudpickle.dumps(experiment)
    except Exception as error:
        raise TypeError(
            f"the decoder or the channel cannot be sent to a worker: {error}"
        ) from error


@functools.lru_cache(maxsize=2)
def _unpickled(recipe: bytes) -> Experiment:
    """Kept between tasks, so that a worker builds the encoder and the kernels once."""
    import cloudpickle

    return cloudpickle.loads(recipe)


def _run_pickled(recipe: bytes, start: int, stop: int) -> tuple[Errors, float]:
    return _unpickled(recipe).run(start, stop)
