"""A matrix as rows of 0 and 1, in plain text or CSV."""

import numpy as np

from lpdec.codes.formats.stored import Stored, Text, with_notes
from lpdec.files import table
from lpdec.files.storage import BadContent, check_bytes
from lpdec.files.table import Line


def rows_of(text: Text) -> list[Line]:
    """The lines, less a header of column numbers, with runs such as 0110 split into bits."""
    lines = text.lines
    if all(len(line.fields) == 1 and not line.fields[0].strip("01") for line in lines):
        return [Line(line.number, list(line.fields[0])) for line in lines]
    return lines[1:] if len(lines) > 1 and table.numbers_columns(lines[0]) else lines


def is_binary(line: Line) -> bool:
    return all(float(field) in (0, 1) for field in set(line.fields))


def read(text: Text) -> Stored:
    lines = rows_of(text)
    table.check_rectangular(lines)
    H = np.empty((len(lines), len(lines[0].fields)), np.uint8)
    for row, line in zip(H, lines, strict=True):
        if not is_binary(line):
            wrong = next(field for field in line.fields if float(field) not in (0, 1))
            raise BadContent(f"the matrix is not binary: it holds {wrong[:20]}", line.number)
        digits = "".join(line.fields).encode()
        row[:] = np.frombuffer(digits, np.uint8) & 1 if len(digits) == len(row) else line.integers()
    return text.stored(H)


def write(stored: Stored, separator: str = " ") -> bytes:
    m, n = stored.H.shape
    if not m:
        raise ValueError("dense text cannot hold a matrix with no rows")
    check_bytes(2 * m * n)
    characters = np.full((m, 2 * n), ord(separator), np.uint8)
    characters[:, ::2] = stored.H.toarray() + ord("0")
    characters[:, -1] = ord("\n")
    return with_notes([], stored) + characters.tobytes()


def write_csv(stored: Stored) -> bytes:
    return write(stored, ",")
