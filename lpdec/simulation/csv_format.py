"""Version 1 of the result file, a CSV with a row for each point. See docs/simulation.md."""

import csv
import io
import itertools
import math
import re
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from lpdec.files import storage
from lpdec.files.storage import BadContent
from lpdec.simulation.point import Point

FORMAT = "lpdec-results-1"

_TEXT = ("label", "decoder", "code", "channel", "family", "axis", "fractional")
_TALLIES = ("frames", "frame_errors", "bit_errors", "pseudocodewords", "wrong_codewords")
_COUNTS = (*_TALLIES, "k", "blocks_per_urn")  # covered by the checksum
_SQUARES = ("frame_squares", "bit_squares")
_DERIVED = ("fer", "fer_low", "fer_high", "ber")
_FIRST_COLUMNS = (
    *("label", "axis", "x", *_TALLIES, *_DERIVED, "seconds"),
    *("decoder", "code", "channel", "family", "k", "blocks_per_urn"),
    *("seed", "p1", "fractional", "fer_only", *_SQUARES, "failed_frames", "key", "check", "format"),
)
# The first release lacks these. It takes them for a user's columns, and keeps them as they are
# while it adds frames. So the count has a checksum of its own, and is unknown if that fails.
_LATER_COLUMNS = ("frames_at_limit", "limit_check")
COLUMNS = (*_FIRST_COLUMNS, *_LATER_COLUMNS)
# The fields of a Point that grow as it runs.
PROGRESS = (*_TALLIES, "frames_at_limit", "seconds", "failed_frames", *_SQUARES)
# A spreadsheet takes a cell that starts like this for a formula, unless an apostrophe comes first.
_FORMULA = re.compile(r"'*\s*[=+\-@\uff1d\uff0b\uff0d\uff20]")
_CONTROL = re.compile(r"[\x00-\x1f\x7f]")


@dataclass(frozen=True)
class Row:
    point: Point
    extras: dict[str, str]
    """The cells of any columns that the user has added."""

    @cached_property
    def cells(self) -> list[Any]:
        cells = _cells(self.point)
        return [cells[name] for name in COLUMNS]


# Each row under its point's key.
Table = dict[str, Row]


def dump(table: Table) -> bytes:
    added = list(dict.fromkeys(name for row in table.values() for name in row.extras))
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow([*COLUMNS, *added])
    writer.writerows(row.cells + [row.extras.get(a, "") for a in added] for row in table.values())
    text = stream.getvalue()
    # Excel needs the byte-order mark to see UTF-8.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig", errors="replace")


def _cells(point: Point) -> dict[str, Any]:
    counts = [getattr(point, name) for name in _COUNTS]
    rates = (point.fer, *point.fer_interval, point.ber)
    cells: dict[str, Any] = dict(zip(_COUNTS, counts, strict=True))
    for name in _TEXT:
        text = _CONTROL.sub(" ", getattr(point, name))
        cells[name] = f"'{text}" if _FORMULA.match(text) else text
    for name, rate in zip(_DERIVED, rates, strict=True):
        cells[name] = "" if math.isnan(rate) else f"{rate:.9g}"
    at_limit = point.frames_at_limit
    return cells | {
        "frames_at_limit": "" if at_limit is None else at_limit,
        "limit_check": "" if at_limit is None else _checksum(point.key, [point.frames, at_limit]),
        "x": "" if math.isnan(point.x) else point.x,
        "seconds": round(point.seconds, 2),
        "seed": point.seed,
        "p1": point.p1,
        "fer_only": "yes" if point.fer_only else "no",
        "frame_squares": int(point.frame_squares),
        "bit_squares": int(point.bit_squares),
        "failed_frames": " ".join(f"#{frame}" for frame in point.failed_frames),
        "key": point.key,
        "check": _checksum(point.key, counts),
        "format": FORMAT,
    }


def _checksum(key: str, counts: Iterable[int]) -> str:
    return f"c{zlib.crc32(' '.join([key, *map(str, counts)]).encode()):08x}"


def parse(data: bytes) -> Table:
    """Also reads the file as a spreadsheet saves it again, and several files joined into one."""
    text = storage.as_text(data)
    if not text.strip():
        return {}
    lines = text.split("\n")
    start = next((i for i, line in enumerate(lines) if "frame_errors" in line.lower()), None)
    if start is None:
        raise BadContent("this is not an lpdec result file: it has no column frame_errors")
    reader = csv.reader(
        (f"{line}\n" for line in lines[start:]),
        delimiter=max(",;\t|", key=lines[start].count),
        skipinitialspace=True,
    )
    table: Table = {}
    try:
        header = _header(next(reader))
        for cells in reader:
            if {"key", "frame_errors"} <= {cell.strip().lower() for cell in cells}:
                header = _header([cell.lstrip("\ufeff") for cell in cells])  # of a joined file
                continue
            names = COLUMNS if header == _FIRST_COLUMNS and _is_checksum(cells[-1:]) else header
            row = {name: cell for name, cell in zip(names, cells, strict=False) if name}
            if not "".join(cells).strip() or (cells[0].startswith("#") and not row.get("key")):
                continue
            if len(cells) > len(names) and "".join(cells[len(names) :]).strip():
                raise BadContent("this row has more cells than the header")
            point = _point(row)
            if point.key not in table or table[point.key].point.frames < point.frames:
                table[point.key] = Row(point, {k: v for k, v in row.items() if k not in COLUMNS})
        _require(header)
    except (ValueError, OverflowError, csv.Error) as error:
        raise BadContent(str(error), start + reader.line_num) from None
    return table


def _header(cells: list[str]) -> tuple[str, ...]:
    names = [
        cell.strip().lower() if cell.strip().lower() in COLUMNS else cell.strip() for cell in cells
    ]
    if set(_LATER_COLUMNS) <= set(names):
        return tuple(names)
    return tuple(f"{name} (added)" if name in _LATER_COLUMNS else name for name in names)


def _is_checksum(cells: list[str]) -> bool:
    return re.fullmatch("c[0-9a-f]{8}", "".join(cells).strip()) is not None


def _require(names: Iterable[str]) -> None:
    if missing := [name for name in _FIRST_COLUMNS if name not in names and name not in _DERIVED]:
        raise BadContent(f"this is not a whole lpdec result: it lacks {', '.join(missing)}")


def _point(row: dict[str, str]) -> Point:
    version = row.get("format", FORMAT).strip()
    if not version:
        raise BadContent("this row is not a point: its format cell is empty")
    if version != FORMAT:
        raise BadContent(f"the format is {version!r}, and this lpdec reads only {FORMAT!r}")
    _require(row)
    key = row["key"].strip()
    for counts in itertools.product(*(_readings(row[name]) for name in _COUNTS)):
        if _checksum(key, counts) == row["check"].strip():
            break
    else:
        raise BadContent(
            "the counts do not match their checksum: they were edited, or a spreadsheet rounded "
            "them. Restore them, or delete the row to run that point again"
        )
    fields: dict[str, Any] = dict(zip(_COUNTS, counts, strict=True))
    for name in _TEXT:
        text = row[name].strip() if name != "label" else row[name]
        fields[name] = text[1:] if text[:1] == "'" and _FORMULA.match(text) else text
    # A sum of squares is at least the sum, which tells 1,234 from 1.234.
    for name, least in zip(_SQUARES, ("frame_errors", "bit_errors"), strict=True):
        if not (readings := [r for r in _readings(row[name]) if r >= fields[least]]):
            raise BadContent(f"{name} is {row[name]!r}, which does not fit {least}")
        fields[name] = float(readings[0])
    for count in _readings(row.get("frames_at_limit", "")):
        if _checksum(key, [fields["frames"], count]) == row.get("limit_check", "").strip():
            fields["frames_at_limit"] = count
    return Point(
        **fields,
        x=_real(row, "x") if row["x"].strip() else math.nan,
        seconds=_real(row, "seconds"),
        p1=_real(row, "p1"),
        seed=(_readings(row["seed"]) or [int(_real(row, "seed"))])[0],
        fer_only=row["fer_only"].strip().lower() in ("yes", "true"),
        failed_frames=tuple(map(int, re.findall(r"#(\d+)", row["failed_frames"]))),
        key=key,
    )


def _real(row: dict[str, str], name: str) -> float:
    cell = re.sub(r"\s", "", row[name]).replace("\u2212", "-")
    if "," in cell and "." in cell:  # the first is for thousands
        cell = cell.replace(min(",.", key=cell.index), "")
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        raise BadContent(f"{name} is {row[name][:20]!r}, which is not a number") from None


def _readings(cell: str) -> list[int]:
    """The integers that the cell may mean: in digits with separators, or as a decimal."""
    cell, found = cell.strip(), []
    if re.fullmatch(r"\d{1,40}|\d{1,3}([,.'\s]\d{3})+([.,]0{1,2})?", cell):
        found.append(int(re.sub(r"[.,]0{1,2}$|\D", "", cell)))
    if re.fullmatch(r"\+?\d+([.,]\d*)?([eE][+-]?\d{1,2})?", cell):
        value = float(cell.replace(",", "."))
        found += [int(value)] if value.is_integer() else []
    return list(dict.fromkeys(found))
