"""Moves a long run of cheap frames from threads to processes.

Where a block of frames takes a few milliseconds, threads spend much of it waiting for the GIL.
"""

import contextlib
import math
import time
from concurrent.futures import Future
from functools import partial

from lpdec.simulation import remote
from lpdec.simulation.experiment import Experiment
from lpdec.simulation.processes import Processes
from lpdec.simulation.task import Report, Submit

# Starting the processes takes about a second of each core, which a shorter run would not win back.
_AFTER_SECONDS = 3.0
_CHEAP_BLOCK_SECONDS = 0.02


class Handover(contextlib.AbstractContextManager[Submit]):
    """The threads go on until the processes are ready, and for good if those cannot start."""

    def __init__(self, experiment: Experiment, count: int, on_threads: Submit) -> None:
        self._experiment, self._count, self._on_threads = experiment, count, on_threads
        self._due, self._is_cheap = time.monotonic() + _AFTER_SECONDS, False
        self._processes: Processes | None = None
        self._recipe = b""
        self._trials: list[Future[Report]] = []

    def __enter__(self) -> Submit:
        return self._submit

    def __exit__(self, *exception: object) -> None:
        if self._processes is not None:
            self._processes.close()

    def _submit(self, start: int, stop: int, deadline: float) -> Future[Report]:
        if self._trials and all(trial.done() and not trial.exception() for trial in self._trials):
            return self._in_a_process(start, stop, deadline)
        if self._is_cheap and self._due <= time.monotonic() < deadline - _AFTER_SECONDS:
            self._start_processes()
        future = self._on_threads(start, stop, deadline)
        future.add_done_callback(partial(self._note_speed, start))
        return future

    def _note_speed(self, start: int, future: Future[Report]) -> None:
        if not future.cancelled() and not future.exception():
            blocks = (future.result().stop - start) / self._experiment.block
            self._is_cheap = future.result().seconds < _CHEAP_BLOCK_SECONDS * blocks

    def _start_processes(self) -> None:
        self._due = math.inf
        # A sandbox may allow no semaphores or no children.
        with contextlib.suppress(ImportError, OSError, RuntimeError, TypeError):
            self._recipe, self._processes = remote.pack(self._experiment), Processes(self._count)
            self._trials = [self._in_a_process(0, 0, math.inf) for _ in range(self._count)]

    def _in_a_process(self, start: int, stop: int, deadline: float) -> Future[Report]:
        assert self._processes is not None
        work = remote.arguments(self._recipe, start, stop, deadline)
        return self._processes.submit(remote.run, None, *work)
