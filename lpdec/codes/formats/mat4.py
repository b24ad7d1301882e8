"""MATLAB's .mat of version 4: for each variable five integers, a name and the values."""

import struct
from typing import Any

import numpy as np
import scipy.sparse

from lpdec.codes.formats import shifts
from lpdec.codes.formats.source import Source
from lpdec.codes.formats.stored import Stored
from lpdec.codes.matrix import check_size
from lpdec.files.storage import BadContent

_HEADER_BYTES = 20
_DTYPES = ("f8", "f4", "i4", "i2", "u2", "u1")
_FULL, _TEXT, _SPARSE = range(3)


def _header(data: bytes, start: int) -> tuple[np.dtype[Any], int, int, int, int, int] | None:
    """The dtype, kind, rows, columns, whether it is complex, and the length of the name."""
    for order, offset in (("<", 0), (">", 1000)) if len(data) >= start + _HEADER_BYTES else ():
        code, rows, columns, imaginary, named = struct.unpack_from(f"{order}5I", data, start)
        precision, kind = divmod(code - offset, 10)
        if 0 <= precision < len(_DTYPES) and kind <= _SPARSE and imaginary < 2 and 0 < named < 256:
            return np.dtype(order + _DTYPES[precision]), kind, rows, columns, imaginary, named
    return None


def is_version_4(data: bytes) -> bool:
    return _header(data, 0) is not None


def _sparse(entries: Any) -> Any:
    """From rows of (row, column, value), of which the last gives the size."""
    places = entries[:, :2]
    if not len(places) or not ((places >= 0) & (places < 2**31) & (places == places.round())).all():
        raise BadContent("the sparse matrix is damaged")
    places = places.astype(np.intp)
    check_size(*places[-1].tolist())
    return scipy.sparse.coo_array(
        (entries[:-1, 2].astype(float), tuple(places[:-1].T - 1)), tuple(places[-1])
    )


def read(source: Source) -> Stored:
    data, position, arrays = source.data, 0, {}
    while position < len(data):
        header = _header(data, position)
        if header is None:
            raise BadContent("the .mat file is damaged or cut short")
        dtype, kind, rows, columns, imaginary, named = header
        start = position + _HEADER_BYTES + named
        name = data[start - named : start].rstrip(b"\0").decode("latin-1")
        position = start + rows * columns * dtype.itemsize * (1 + imaginary)
        if position > len(data):
            raise BadContent("the .mat file is cut short")
        values = np.frombuffer(data, dtype, rows * columns, start).reshape(columns, rows).T
        if imaginary or (kind == _SPARSE and columns != 3):
            arrays[name] = np.zeros((2, 2), complex)  # refused if it is the one wanted
        elif kind != _TEXT:
            arrays[name] = _sparse(values) if kind == _SPARSE else values
    name = source.pick({name: array.shape for name, array in arrays.items()})
    return shifts.from_array(source, name, arrays[name])
