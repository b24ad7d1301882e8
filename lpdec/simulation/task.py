"""One range of an experiment's frames, run until it is done or its time is up."""

import contextlib
import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from lpdec._support.alarm import Abandoned, call_until
from lpdec._support.threads import check_cancelled
from lpdec.simulation.experiment import NO_FRAMES, Experiment, Notable

# A batch under way at the deadline has this long to finish, so that few need interrupting.
_GRACE = 0.06
# A task has ended this long after its deadline. The rest of half a second is for ending processes.
OVERTIME = 0.18
# Codeword bits encoded in one go. A block's LLRs push all else out of the cache, so the short steps
# that start a block cost less when those of several blocks follow each other.
_BITS_AHEAD = 2**20


class Report(NamedTuple):
    notable: Notable
    stop: int
    """The first frame that was not finished."""
    seconds: float
    """What those frames took, without the drawing of their blocks' other frames."""
    drawing: float
    """The seconds that the channel took over one block."""


# Starts the frames from one number up to another, with a deadline.
Submit = Callable[[int, int, float], Future[Report]]


def run(
    experiment: Experiment,
    start: int,
    stop: int,
    deadline: float,
    cancelled: threading.Event | None = None,
) -> Report:
    """Frames `start` to `stop` - 1, or as many of the first as are done by `deadline`."""
    _keep_freed_memory()
    began, frames = time.perf_counter(), _Frames(experiment, start, stop)
    stoppable = deadline < math.inf or cancelled is not None
    until = partial(
        call_until, cancelled=cancelled, python=stoppable and not experiment.is_compiled
    )
    try:
        until(partial(frames.run, deadline), deadline + _GRACE)
    except Abandoned:
        # A batch answers all at once or not at all, and may hold easy frames before a slow one.
        with contextlib.suppress(Abandoned):
            until(partial(frames.salvage, deadline + OVERTIME), deadline + OVERTIME)
    ends, parts = zip(*frames.done, strict=True)
    notable = Notable._make(map(np.concatenate, zip(*parts, strict=True)))
    unused = (start % experiment.block + -ends[-1] % experiment.block) / experiment.block
    seconds = time.perf_counter() - began - unused * frames.drawing
    return Report(notable, ends[-1], seconds, frames.drawing)


@cache
def _keep_freed_memory() -> None:
    """glibc hands freed memory back to the system past twice the largest block yet freed.

    That can be every block's arrays, and faulting them in again then costs more than easy frames
    do to decode. So free one larger block, which is never touched.
    """
    np.empty(2**24, np.uint8)


class _Frames:
    def __init__(self, experiment: Experiment, start: int, stop: int) -> None:
        # Each batch's end and findings, in one entry, since an interruption may come at any step.
        self.done: list[tuple[int, Notable]] = [(start, NO_FRAMES)]
        self.drawing = 0.0
        self._experiment, self._stop = experiment, stop
        self._drawn: tuple[int, Any, Any] = -1, None, None
        self._encoded: dict[int, tuple[Any, Any]] = {}

    def run(self, deadline: float) -> None:
        while self.done[-1][0] < self._stop and time.monotonic() < deadline:
            self._step(self._experiment.block)

    def salvage(self, deadline: float) -> None:
        """Go on in small batches, of which the one that is lost is about a tenth at most."""
        start, group = self.done[-1][0], self._experiment.group
        while (reached := self.done[-1][0]) < self._stop and time.monotonic() < deadline:
            self._step(max((reached - start) // group // 10, 1) * group)

    def _step(self, most: int) -> None:
        check_cancelled()
        start, block = self.done[-1][0], self._experiment.block
        index, offset = divmod(start, block)
        if self._drawn[0] != index:
            self._drawn = -1, None, None  # freed first, so that its memory is used again
            words, rng = self._codewords(index)
            began = time.perf_counter()
            self._drawn = index, words, self._experiment.inputs(words, rng)
            self.drawing = time.perf_counter() - began
        count = min(most, block - offset, self._stop - start)
        words, y = (array[offset : offset + count] for array in self._drawn[1:])
        self.done.append((start + count, self._experiment.judge(words, y, start)))

    def _codewords(self, index: int) -> tuple[Any, Any]:
        """Taken out, so that a block whose noise is interrupted starts again from its seed."""
        if index not in self._encoded:
            experiment, block = self._experiment, self._experiment.block
            ahead = max(_BITS_AHEAD // (block * experiment.receiver.code.n), 1)
            end = min(index + ahead, -(-self._stop // block))
            self._encoded = {i: experiment.codewords(i) for i in range(index, end)}
        return self._encoded.pop(index)
