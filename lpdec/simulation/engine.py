"""Runs one point: hands out ranges of frames, and counts their errors in the frames' order.

Ranges may have any size and finish in any order. The count stops at an exact frame, so neither
affects it.
"""

import math
import time
from collections import deque
from collections.abc import Generator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, replace

import numpy as np

from lpdec.simulation.experiment import Errors, Experiment
from lpdec.simulation.point import Point
from lpdec.simulation.workers import Submit

# The length of a task: long beside the cost of handing it out, short beside anyone's patience.
_TASK_SECONDS = 0.2
# Tasks for each worker that may be under way, and that may wait for a slow one before them.
_RUNNING, _QUEUED = 2, 64


@dataclass(frozen=True)
class Limits:
    errors: float
    frames: float
    seconds: float
    kept_failures: int

    def share_done(self, point: Point, seconds: float) -> float:
        """How near the point is to its first limit: 1 or more once it has reached it."""
        return max(
            point.frame_errors / self.errors, point.frames / self.frames, seconds / self.seconds
        )


def advance(
    point: Point, experiment: Experiment, limits: Limits, submit: Submit, workers: int
) -> Generator[tuple[Point, float], None, None]:
    """Yield the point, and its share done, as it grows to its limits."""
    began, earlier, group = time.monotonic(), point.seconds, experiment.group
    end = math.inf if limits.frames == math.inf else -(-int(limits.frames) // group) * group
    tasks: deque[tuple[int, Future[tuple[Errors, float]]]] = deque()
    following, size, done = point.frames, group, limits.share_done(point, 0)
    try:
        while done < 1:
            running = [future for _, future in tasks if not future.done()]
            wanted = _frames_wanted(point, limits)
            if (
                following < end
                and len(running) < _RUNNING * workers
                and len(tasks) < _QUEUED * workers
                and (len(running) < workers or following - point.frames < wanted)
            ):
                share = min(wanted, end - point.frames) / workers
                stop = int(min(_aligned(following, min(size, share), experiment), end))
                tasks.append((stop, submit(following, stop)))
                following = stop
            elif not tasks[0][1].done():
                wait(running, _TASK_SECONDS / 2, FIRST_COMPLETED)
            while tasks and tasks[0][1].done() and point.frame_errors < limits.errors:
                stop, future = tasks.popleft()
                errors, seconds = future.result()
                frames = stop - point.frames
                size = max(int(min(frames * _TASK_SECONDS / max(seconds, 1e-6), 4 * size)), group)
                point = _counted(point, errors, stop, limits)
            elapsed = time.monotonic() - began
            point, done = (
                replace(point, seconds=earlier + elapsed),
                limits.share_done(point, elapsed),
            )
            yield point, done
    finally:
        for _, future in tasks:
            future.cancel()


def _frames_wanted(point: Point, limits: Limits) -> float:
    """A guess at the frames still to run, which keeps workers from running far past the end."""
    return (limits.errors - point.frame_errors) * (point.frames + 1) / (point.frame_errors + 1)


def _aligned(start: int, size: float, experiment: Experiment) -> int:
    """The end of a task of about this size: at the end of a block, or else of a group."""
    unit = experiment.block if size >= experiment.block else experiment.group
    return (int(start + max(size, unit)) // unit) * unit


def _counted(point: Point, errors: Errors, stop: int, limits: Limits) -> Point:
    """The point with these errors added, up to the group of the last one that it needs."""
    group, needed = point.blocks_per_urn, limits.errors - point.frame_errors
    if len(errors.frames) >= needed:
        stop = (int(errors.frames[int(needed) - 1]) // group + 1) * group
        errors = Errors._make(column[errors.frames < stop] for column in errors)
    urns = np.unique(errors.frames // group, return_inverse=True)[1]
    room = max(limits.kept_failures - len(point.failed_frames), 0)
    return replace(
        point,
        frames=stop,
        frame_errors=point.frame_errors + len(errors.frames),
        bit_errors=point.bit_errors + int(errors.bit_errors.sum()),
        pseudocodewords=point.pseudocodewords + int(errors.pseudocodeword.sum()),
        wrong_codewords=point.wrong_codewords + int(errors.wrong_codeword.sum()),
        failed_frames=point.failed_frames + tuple(errors.frames[:room].tolist()),
        _frame_squares=point._frame_squares + float(np.sum(np.bincount(urns) ** 2)),
        _bit_squares=point._bit_squares + float(np.sum(np.bincount(urns, errors.bit_errors) ** 2)),
    )
