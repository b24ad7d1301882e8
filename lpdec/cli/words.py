"""What lpdec decode writes: each word and its status, with no Python work for each frame."""

import contextlib
import sys
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from lpdec import Status
from lpdec._support.validate import Bits
from lpdec.files import npy, storage


def _lines(bits: Bits, endings: list[bytes], choice: Bits) -> Any:
    """For each frame, its bits as digits and then the ending that it chooses."""
    width = bits.shape[1]
    sizes = np.array([width + len(ending) for ending in endings])[choice]
    ends = np.cumsum(sizes)
    text, starts = np.empty(ends[-1], np.uint8), ends - sizes

    def place(at: Any, pieces: Any) -> None:
        """Copies whole rows, as items of a view in which one starts at every byte."""
        size = pieces.shape[1]
        slots = np.ndarray(len(text) - size + 1, f"V{size}", text, strides=1)
        slots[at] = pieces.view(f"V{size}").ravel()

    if width:
        place(starts, np.add(bits, ord("0"), order="C"))
    for index in np.flatnonzero(np.bincount(choice)):
        place(starts[choice == index] + width, np.frombuffer(endings[index], np.uint8)[None])
    return text.data


def _statuses(gap: str) -> list[bytes]:
    return [f"{gap}{Status(value).name.lower()}\n".encode() for value in range(len(Status))]


def _print(text: Any) -> None:
    if hasattr(sys.stdout, "buffer"):
        sys.stdout.buffer.write(text)
    else:
        sys.stdout.write(bytes(text).decode())
    sys.stdout.flush()


@contextlib.contextmanager
def writer(path: str | None, width: int) -> Iterator[Callable[[Bits, Bits], None]]:
    """Gives a function of bits and statuses. With a `path`, the bits go there."""
    endings = _statuses("" if path else " ")
    if not path:
        yield lambda bits, status: _print(_lines(bits, endings, status))
        return
    closed: list[BrokenPipeError] = []
    with storage.writing(path) as stream, contextlib.ExitStack() as stack:
        is_npy = storage.extension(path) == "npy"
        append = stack.enter_context(npy.writing_bits(stream, width)) if is_npy else None

        def write(bits: Bits, status: Bits) -> None:
            if append:
                append(bits)
            else:
                stream.write(_lines(bits, [b"\n"], np.zeros_like(status)))
            try:
                if not closed:
                    _print(_lines(bits[:, :0], endings, status))
            except BrokenPipeError as error:  # the file is wanted, even if the statuses are not
                closed.append(error)

        yield write
    if closed:
        raise closed[0]
