"""The result file: who may write it, and when."""

import contextlib
import os
import time
from dataclasses import replace
from typing import Any

from lpdec.files import storage
from lpdec.files.storage import FilePath
from lpdec.simulation import csv_format
from lpdec.simulation.point import Point

# Between two writes. Each replaces the whole file, so a crash leaves the last one whole.
_PERIOD = 0.2


def load_points(path: FilePath) -> list[Point]:
    """The points in a file that simulate(save=...) wrote."""
    with storage.naming(path):
        return [point for point, _ in csv_format.parse(storage.read(path)).values()]


class ResultFile(contextlib.AbstractContextManager["ResultFile"]):
    """Holds the file's lock from entry to exit. With no path it saves nothing."""

    def __init__(self, path: FilePath | None) -> None:
        self.path = None if path is None else os.fspath(path)
        self._rows: csv_format.Table = {}
        self._lock: Any = None
        self._unsaved, self._due = False, 0.0

    def __enter__(self) -> "ResultFile":
        if self.path is None:
            return self
        import filelock

        folder, name = os.path.split(os.path.realpath(self.path))
        storage.check_folder(self.path)
        # The system releases this lock when its process ends, even by kill -9.
        self._lock = filelock.FileLock(os.path.join(folder, f".{name}.lock"), timeout=0)
        try:
            self._lock.acquire()
        except filelock.Timeout:
            raise BlockingIOError(f"{self.path} is being written by another simulation") from None
        try:
            if os.path.exists(self.path):
                if not os.path.isfile(self.path):
                    raise ValueError(f"{self.path} is not a regular file")
                with storage.naming(self.path):
                    self._rows = csv_format.parse(storage.read(self.path))
        except BaseException:
            self._lock.release()
            raise
        return self

    def resume(self, empty: Point) -> Point:
        """The point, with the counts that the file has for it."""
        if empty.key not in self._rows:
            return empty
        saved = self._rows[empty.key][0]
        return replace(empty, **{name: getattr(saved, name) for name in csv_format.PROGRESS})

    def record(self, point: Point) -> None:
        if self.path is None or not point.frames:
            return
        saved, extras = self._rows.get(point.key, (None, {}))
        self._rows[point.key] = point, extras
        self._unsaved |= point != saved
        if time.monotonic() >= self._due:
            self.flush()

    def flush(self) -> None:
        if self._unsaved and self.path is not None:
            began = time.monotonic()
            storage.write(self.path, csv_format.dump(self._rows))
            ended = time.monotonic()
            # A large file or a slow disk takes no more than a tenth of the time.
            self._unsaved, self._due = False, ended + max(_PERIOD, 10 * (ended - began))

    def __exit__(self, *exception: object) -> None:
        try:
            self.flush()
        finally:
            if self._lock is not None:
                self._lock.release()
