"""Excel's .xlsx, turned into text so that the readers of text can take it."""

import io
import re
import warnings
from collections.abc import Iterator
from typing import Any

from lpdec._support import optional
from lpdec.files import storage
from lpdec.files.storage import BadContent

# A few bytes can place a cell a million rows down. This many take about a minute.
_MAX_CELLS = 20_000_000
_NUMERIC_CELL = re.compile(r"(?:^|;)-?\d[\d.e+ -]*(?:;|$)", re.M)


def is_workbook(data: bytes) -> bool:
    return data.startswith(storage.ZIP_MAGIC) and b"xl/workbook.xml" in data


def sheets(data: bytes) -> dict[str, str]:
    """Each sheet that holds a number, as cells between semicolons. Row r is line r."""
    openpyxl = optional.require("openpyxl", "openpyxl", "reading a workbook")
    with storage.archive(data), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions that it would not save again
        values, formulas = (
            openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=computed).worksheets
            for computed in (True, False)
        )
        texts = {
            sheet.title: _text(sheet, twin) for sheet, twin in zip(values, formulas, strict=True)
        }
    texts = {name: text for name, text in texts.items() if _NUMERIC_CELL.search(text)}
    if not texts:
        raise BadContent("the workbook holds no numbers")
    return texts


def _rows(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # the stated ones may be wrong
    cells = 0
    for row in sheet.iter_rows(values_only=True):
        if (cells := cells + len(row) + 1) > _MAX_CELLS:
            raise BadContent(f"the sheet is past the limit of {_MAX_CELLS:,} cells")
        yield row


def _text(sheet: Any, formulas: Any) -> str:
    rows = []
    for number, (row, typed) in enumerate(zip(_rows(sheet), _rows(formulas), strict=True), 1):
        if any(
            value is None and entry is not None for value, entry in zip(row, typed, strict=True)
        ):
            raise BadContent("a formula has no value; open the workbook and save it again", number)
        rows.append([_cell(value) for value in row])
    width = max(map(len, rows), default=0)
    if width * len(rows) > _MAX_CELLS:
        raise BadContent(f"the sheet is past the limit of {_MAX_CELLS:,} cells")
    return "\n".join(";".join(row + [""] * (width - len(row))) for row in rows)


def _cell(value: Any) -> str:
    text = "" if value is None else str(int(value) if isinstance(value, bool) else value)
    return " ".join(text.replace(";", " ").split())


def as_text(data: bytes) -> str:
    """A text file's text, or a workbook's only sheet."""
    if not is_workbook(data):
        return storage.as_text(data)
    found = sheets(data)
    if len(found) > 1:
        raise BadContent(f"the workbook has several sheets, {list(found)}; keep one")
    return found.popitem()[1]
