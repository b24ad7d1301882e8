"""NumPy's .npy files, read without pickle and without trusting their headers."""

import io
import math
import tokenize
import warnings
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from lpdec.files.storage import BadContent

MAGIC = b"\x93NUMPY"


def header(stream: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    """The shape, whether it is in Fortran's order, and the dtype."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about the spelling of old or damaged headers
            if np.lib.format.read_magic(stream) == (1, 0):
                return np.lib.format.read_array_header_1_0(stream)
            return np.lib.format.read_array_header_2_0(stream)
    except (ValueError, SyntaxError, TypeError, tokenize.TokenError, RecursionError):
        raise BadContent("the .npy header is damaged") from None


def parse(data: bytes) -> NDArray[Any]:
    stream = io.BytesIO(data)
    shape, fortran, dtype = header(stream)
    if dtype.hasobject:
        raise BadContent("it holds pickled objects, which are never loaded; save a numeric array")
    count = math.prod(shape)
    if min(shape, default=0) < 0 or count * dtype.itemsize != len(data) - stream.tell():
        raise BadContent(f"the data is cut short or does not fit the stated shape {shape}")
    values = np.frombuffer(data, dtype, count, stream.tell())
    return values.reshape(shape, order="F" if fortran else "C")


def dump(array: NDArray[Any]) -> bytes:
    stream = io.BytesIO()
    np.save(stream, array, allow_pickle=False)
    return stream.getvalue()
