"""Files of LLRs: text, CSV or .npy."""

import warnings

import numpy as np

from lpdec._support import validate
from lpdec._support.validate import Floats
from lpdec.files import npy, storage, table
from lpdec.files.storage import BadContent


def parse(data: bytes, lengths: list[int]) -> Floats:
    """Frames as rows. The file has a frame to a line, or a value to a line.

    A frame has one of `lengths`.
    """
    values = (
        npy.parse(data) if data.startswith(npy.MAGIC) else _text(storage.as_text(data), lengths)
    )
    values = validate.soft(values, "the file")
    if values.shape[-1] in lengths:
        return values.reshape(-1, values.shape[-1])
    fitting = sorted({n for n in lengths if values.size % n == 0})
    if values.size == max(values.shape) and len(fitting) == 1:
        return values.reshape(-1, fitting[0])
    expected = " or ".join(map(str, sorted(set(lengths))))
    hint = "; put each frame on a line of its own" if fitting else ""
    shape = " x ".join(map(str, values.shape))
    raise BadContent(f"a frame has {expected} LLRs, but the file holds {shape}{hint}")


def _text(text: str, lengths: list[int]) -> Floats:
    lines = table.lines_of(text, lone_commas_are_decimal=2 not in lengths)
    table.check_rectangular(lines)
    values = np.array([list(map(float, line.fields)) for line in lines])
    for row, column in np.argwhere(np.isnan(values))[:1]:
        raise BadContent(f"value {column + 1} is NaN", lines[row].number)
    if table.numbers_columns(lines[0]) and len(lines) > 1:
        if np.all(values == values.round()):
            raise BadContent(
                "this could be a frame or a header of column numbers; "
                "delete it, or write its values with a decimal point",
                lines[0].number,
            )
        warnings.warn(f"line {lines[0].number} is taken for column numbers", stacklevel=1)
        return values[1:]
    return values
