"""A matrix as rows of 0 and 1, in plain text or CSV."""

import re

import numpy as np

from lpdec.codes.formats import shifts
from lpdec.codes.formats.source import Format, Source
from lpdec.codes.formats.stored import Stored, with_notes
from lpdec.files import table
from lpdec.files.storage import BadContent, check_bytes
from lpdec.files.table import Line

# GAP prints a dot for 0, with spaces between the entries or without.
_DOTTED_ROW = re.compile(r"""^[.1 \t,;|"'\[\]]+$""", re.M)
_LONE_DOT = re.compile(r"(?<![.\d])\.(?![.\d])")
_RUN_WITH_DOTS = re.compile(r"""^["' \t]*+1*+\.1*+\.[.1]*+["' \t,;]*+$""", re.M)


def _without_dots(text: str) -> str:
    rows = _DOTTED_ROW.findall(text) if "." in text else []
    if re.search(r"^[^\w\n#%]*(?:1[^\w\n]*)*0", text, re.M) if rows else True:
        return text
    if _RUN_WITH_DOTS.search(text):
        return _DOTTED_ROW.sub(lambda row: row[0].replace(".", "0"), text)
    return _DOTTED_ROW.sub(lambda row: _LONE_DOT.sub("0", row[0]), text)


def _rows(source: Source) -> list[Line]:
    """The lines, less a header of sizes or column numbers, with runs such as 0110 split."""
    text = _without_dots(source.body)
    lines = source.lines if text == source.body else table.lines_of(text)
    first, body = lines[0], _split_runs(lines[1:])
    shape = sorted([len(body), len(body[0].fields)]) if body else []
    if (
        sorted(map(float, first.fields)) == shape
        and len(body[0].fields) > 2
        and _is_binary(body[0])
    ):
        return body
    return lines[1:] if body and table.numbers_columns(first) else _split_runs(lines)


def _split_runs(lines: list[Line]) -> list[Line]:
    if all(len(line.fields) == 1 and not line.fields[0].strip("01") for line in lines):
        return [Line(line.number, list(line.fields[0])) for line in lines]
    return lines


def _is_binary(line: Line) -> bool:
    return all(float(field) in (0, 1) for field in set(line.fields))


def _recognises(source: Source) -> bool:
    rows = _rows(source)
    first, rectangular = rows[0].fields, len({len(row.fields) for row in rows}) == 1
    if rectangular and all(map(_is_binary, rows)):
        return True
    if len(first) <= 2 or [len(row.fields) for row in rows[:2]] == [3, 2]:
        return False
    # A padded list can start "1 0 0", but holds no other row of bits with two ones.
    if _is_binary(rows[0]) and (
        sum(map(float, first)) != 1 or 2 * sum(map(_is_binary, rows)) > len(rows)
    ):
        return True
    return rectangular and max(float(f) for row in rows for f in set(row.fields)) < len(first)


def read(source: Source) -> Stored:
    lines = _rows(source)
    table.check_rectangular(lines)
    H = np.empty((len(lines), len(lines[0].fields)), np.uint8)
    for row, line in zip(H, lines, strict=True):
        if not _is_binary(line):
            wrong = next(field for field in line.fields if float(field) not in (0, 1))
            reason = f"the matrix is not binary: it holds {wrong[:20]}; {shifts.ASK_FOR_LIFT}"
            raise BadContent(reason, line.number)
        digits = "".join(line.fields).encode()
        row[:] = np.frombuffer(digits, np.uint8) & 1 if len(digits) == len(row) else line.integers()
    return source.stored(H)


def write(stored: Stored, separator: str = " ") -> bytes:
    m, n = stored.H.shape
    if not m:
        raise ValueError("dense text cannot hold a matrix with no rows")
    check_bytes(2 * m * n)
    characters = np.full((m, 2 * n), ord(separator), np.uint8)
    characters[:, ::2] = stored.H.toarray() + ord("0")
    characters[:, -1] = ord("\n")
    return with_notes([], stored) + characters.tobytes()


FORMAT = Format("dense", read, _recognises, write, ("txt", "dense"))
CSV = Format("csv", read, write=lambda stored: write(stored, ","), extensions=("csv",))
