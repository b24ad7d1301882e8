"""MATLAB's .mat, versions 4 to 7.

SciPy writes it, but does not read it here: scipy.io.loadmat can crash the interpreter on a
damaged file, and inflates compressed variables without limit.
"""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from lpdec.codes.formats import labels, mat4, shifts
from lpdec.codes.formats.source import Format, Source
from lpdec.codes.formats.stored import Stored
from lpdec.codes.matrix import check_size
from lpdec.files.storage import BadContent, check_bytes

_NUMBERS = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
}
_MATRIX, _COMPRESSED = 14, 15  # element types
_CELL, _STRUCT, _OBJECT, _SPARSE, _LAST_NUMERIC, _OPAQUE = 1, 2, 3, 5, 15, 17  # array classes
_MAX_DEPTH = 16  # of structs and cells within each other
_COMPLEX, _LOGICAL = 0x800, 0x200  # array flags
_DAMAGED = "the .mat file is damaged or cut short"

Element = tuple[int, bytes]


def _elements(data: bytes, order: str) -> Iterator[Element]:
    position = 0
    while position < len(data):
        if position + 8 > len(data):
            raise BadContent(_DAMAGED)
        kind, size = struct.unpack_from(f"{order}II", data, position)
        if kind >> 16:  # up to four bytes, inside the tag
            yield kind & 0xFFFF, data[position + 4 : position + 4 + min(kind >> 16, 4)]
            position += 8
            continue
        if position + 8 + size > len(data):
            raise BadContent(_DAMAGED)
        yield kind, data[position + 8 : position + 8 + size]
        position += 8 + size + (0 if kind == _COMPRESSED else -size % 8)


def _inflated(data: bytes, already: int) -> bytes:
    try:
        inflater, rest, size = zlib.decompressobj(), data, already
        while block := inflater.decompress(rest, 2**20):  # measure it before keeping any
            check_bytes(size := size + len(block))
            rest = inflater.unconsumed_tail
        return zlib.decompress(data)
    except zlib.error:
        raise BadContent(_DAMAGED) from None


def _numbers(element: Element, order: str) -> NDArray[Any]:
    kind, data = element
    if kind not in _NUMBERS or len(data) % int(_NUMBERS[kind][1]):
        raise BadContent(_DAMAGED)
    return np.frombuffer(data, order + _NUMBERS[kind])


class _Variable:
    def __init__(self, content: bytes, order: str) -> None:
        parts = list(_elements(content, order))
        if len(parts) < 3 or len(parts[0][1]) != 8:
            raise BadContent(_DAMAGED)
        self.order, self.parts = order, parts[3:]
        self.flags = int(_numbers((6, parts[0][1]), order)[0])
        self.kind = self.flags & 0xFF
        self.is_numeric = _SPARSE <= self.kind <= _LAST_NUMERIC
        is_opaque = self.kind == _OPAQUE  # a table or a class instance, which states no shape
        self.shape = (1, 1) if is_opaque else tuple(_numbers((5, parts[1][1]), order).tolist())
        self.name = parts[1 if is_opaque else 2][1].decode("latin-1")

    def flattened(self, depth: int = 0) -> Iterator["_Variable"]:
        """Itself, or what it holds, under names such as "code.H" and "codes{2}"."""
        if self.kind not in (_CELL, _STRUCT, _OBJECT) or depth == _MAX_DEPTH:
            yield self
            return
        parts, fields = self.parts[self.kind == _OBJECT :], [""]
        if self.kind != _CELL:
            if len(parts) < 2 or len(parts[0][1]) != 4:
                raise BadContent(_DAMAGED)
            width, names = max(int(_numbers((5, parts[0][1]), self.order)[0]), 1), parts[1][1]
            fields = [
                "." + names[start : start + width].partition(b"\0")[0].decode("latin-1")
                for start in range(0, len(names), width)
            ]
            parts = parts[2:]
        for index, (kind, content) in enumerate(parts if fields else []):
            if kind == _MATRIX and content:
                inner, (item, field) = _Variable(content, self.order), divmod(index, len(fields))
                place = f"{{{item + 1}}}" if self.kind == _CELL or len(parts) > len(fields) else ""
                inner.name = f"{self.name}{place}{fields[field]}"
                yield from inner.flattened(depth + 1)

    def value(self) -> Any:
        is_sparse = self.kind == _SPARSE
        if not self.is_numeric:
            raise BadContent(f"{self.name} is not a numeric matrix; save it as one")
        if self.flags & _COMPLEX:
            raise BadContent(f"{self.name} is complex")
        if len(self.parts) != 1 + 2 * is_sparse or len(self.shape) != 2 or min(self.shape) < 0:
            raise BadContent(f"{self.name} is not a whole matrix")
        check_size(*self.shape)
        if not is_sparse:
            values = _numbers(self.parts[0], self.order)
            if values.size != math.prod(self.shape):
                raise BadContent(_DAMAGED)
            return values.reshape(self.shape, order="F")
        rows, starts = (_numbers((5, part[1]), self.order).astype(int) for part in self.parts[:2])
        if len(starts) != self.shape[1] + 1:
            raise BadContent(_DAMAGED)
        kind, data = self.parts[2]
        # MATLAB tags a logical matrix's bytes as doubles.
        packed = self.flags & _LOGICAL and len(data) < 8 * starts[-1]
        values = _numbers((2 if packed else kind, data), self.order).astype(float)
        return scipy.sparse.csc_array(
            (values[: starts[-1]], rows[: starts[-1]], starts), self.shape
        )


def _variables(data: bytes) -> Iterator[_Variable]:
    order, size = "<" if data[126:128] == b"IM" else ">", 0
    for element in _elements(data[128:], order):
        is_packed = element[0] == _COMPRESSED
        for kind, content in (
            _elements(_inflated(element[1], size), order) if is_packed else [element]
        ):
            size += len(content)
            if kind == _MATRIX and len(content) >= 16:
                yield from _Variable(content, order).flattened()


def _recognises(source: Source) -> bool:
    data = source.data
    return (
        data.startswith(b"MATLAB ") and (b"MAT-file" in data[:24] or b"\0" in data[:128])
    ) or mat4.is_version_4(data)


def read(source: Source) -> Stored:
    if mat4.is_version_4(source.data):
        return mat4.read(source)
    if source.data[126:128] not in (b"IM", b"MI"):
        raise BadContent("this is not a .mat file of version 4 to 7")
    variables = {
        variable.name: variable
        for variable in _variables(source.data)
        # Under such a name, what cannot be read must not be passed over for something else.
        if variable.is_numeric
        or variable.name == "H"
        or (variable.kind == _OPAQUE and labels.role_of_name(variable.name))
    }
    punctured = np.empty(0, np.intp)
    if "lpdec_punctured" in variables:
        punctured = variables.pop("lpdec_punctured").value().ravel() - 1
    name = source.pick({name: variable.shape for name, variable in variables.items()})
    return shifts.from_array(source, name, variables[name].value())._replace(punctured=punctured)


def write(stored: Stored) -> bytes:
    from scipy.io import savemat

    variables = {"H": scipy.sparse.csc_matrix(stored.H, dtype=float)}
    if len(stored.punctured):
        variables["lpdec_punctured"] = stored.punctured + 1
    stream = io.BytesIO()
    savemat(stream, variables, do_compression=True)
    return stream.getvalue()


FORMAT = Format("mat", read, _recognises, write, ("mat",), holds_shifts=True)
