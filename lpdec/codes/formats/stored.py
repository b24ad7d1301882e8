"""What a matrix file holds, and the notes that carry what a text format has no place for."""

import re
from typing import Any, NamedTuple

import numpy as np

from lpdec._support.validate import Indices
from lpdec.files import table
from lpdec.files.storage import BadContent

_NOTE = re.compile(r"""^["'\s,;]{0,9}[#%][\s,;]+lpdec[\s,;]+([a-z-]+):(.*)$""", re.M)


class Stored(NamedTuple):
    H: Any
    punctured: Indices = np.empty(0, np.intp)
    # The file does not say which side is the bits.
    unoriented: bool = False


class Text:
    """A text file's lines of numbers, and its comments of the form "# lpdec name: integers"."""

    def __init__(self, text: str) -> None:
        self.raw = text
        self.notes = {
            match[1]: [int(value) for value in re.findall(r"\d{1,15}", match[2])]
            for match in _NOTE.finditer(text)
        }
        if len(re.findall(r"^# name: |^# type: sparse", text, re.M)) > 1:
            raise BadContent("this is Octave's text format; save the matrix with -v7")
        # An index list with no rows has nothing but its note.
        self.lines = [] if self.notes.get("indices", [1])[:1] == [0] else table.lines_of(text)

    def stored(self, H: Any, *, unoriented: bool = False) -> Stored:
        return Stored(H, np.array(self.notes.get("punctured", []), np.intp), unoriented)


def join(values: Any) -> str:
    return " ".join(map(str, np.asarray(values).tolist()))


def with_notes(lines: list[str], stored: Stored, mark: str = "#") -> bytes:
    """The lines, under a note of any punctured positions, where no truncation can lose it."""
    if len(stored.punctured):
        lines = [f"{mark} lpdec punctured: {join(stored.punctured)}", *lines]
    return "".join(f"{line}\n" for line in lines).encode()


def pick_by_name(shapes: dict[str, tuple[int, ...]]) -> str:
    """Which of a container's arrays is H. A generator matrix can have the same shape."""
    for wanted in ("H", "h", "pcm", "PCM", "parity_check_matrix"):
        if wanted in shapes:
            return wanted
    matrices = [name for name, shape in shapes.items() if len(shape) == 2 and min(shape) > 1]
    if len(matrices) == 1 and matrices[0].upper() != "G":
        return matrices[0]
    hint = "; for a generator matrix use Code.from_generator" if "G" in shapes else ""
    raise BadContent(f"no matrix is named H among {sorted(shapes)}{hint}")
