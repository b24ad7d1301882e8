"""Matrix files: recognises a format from the content, and hands over to its module."""

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from lpdec._support import validate
from lpdec._support.validate import Indices
from lpdec.codes.formats import alist, arrays, dense, indices, mat, mtx, pchk, qc
from lpdec.codes.formats.stored import Stored, Text
from lpdec.codes.matrix import binary_matrix
from lpdec.files import npy, storage
from lpdec.files.storage import BadContent, FilePath

_BINARY: dict[str, tuple[bytes, Callable[[bytes], Stored]]] = {
    "pchk": (pchk.MAGIC, pchk.read),
    "npy": (npy.MAGIC, arrays.read_npy),
    "npz": (arrays.ZIP_MAGIC, arrays.read_npz),
    "mat": (mat.MAGIC, mat.read),
}
_TEXT: dict[str, Callable[[Text], Stored]] = {
    "alist": alist.read,
    "qc": qc.read,
    "dense": dense.read,
    "csv": dense.read,
    "indices": indices.read,
    "mtx": mtx.read,
}
WRITERS: dict[str, Callable[[Stored], bytes]] = {
    "alist": alist.write,
    "qc": qc.write,
    "dense": dense.write,
    "csv": dense.write_csv,
    "indices": indices.write,
    "mtx": mtx.write,
    "pchk": pchk.write,
    "npy": arrays.write_npy,
    "npz": arrays.write_npz,
    "mat": mat.write,
}
_EXTENSIONS = {"txt": "dense", "idx": "indices", **{name: name for name in WRITERS}}


def load(path: FilePath, format: str | None, transpose: bool | None) -> tuple[Any, Indices]:
    """H and the punctured positions."""
    if format is not None:
        validate.choice(format, "format", WRITERS)
    if transpose is not None:
        validate.flag(transpose, "transpose")
    Path(path)  # a TypeError here is the caller's, not the file's
    with storage.naming(path):
        stored = _parse(storage.read(path), format)
        H = stored.H
        if transpose is None:
            transpose = stored.unoriented and H.shape[0] > H.shape[1]
        if transpose and len(stored.punctured):
            raise BadContent("a punctured code cannot be transposed")
        H = binary_matrix(H, "the matrix")
        H = binary_matrix(H.T, "the matrix") if transpose else H
        punctured = validate.positions(stored.punctured, "the punctured positions", H.shape[1])
        if len(punctured) == H.shape[1]:
            raise BadContent("every position is punctured")
        return H, punctured


def _parse(data: bytes, format: str | None) -> Stored:
    for name, (magic, read) in _BINARY.items():
        if name == format or (format is None and data.startswith(magic)):
            return read(data)
    text = Text(storage.as_text(data))
    if not text.lines:
        return indices.read(text)
    found = format or _recognise(text)
    if not found:
        return indices.read(text, guessed=True)
    try:
        return _TEXT[found](text)
    except BadContent as error:
        if format or found != "alist" or not _could_be_index_lists(text):
            raise
        raise BadContent(f'{error}; for index lists, use format="indices"', error.line) from None


def _recognise(text: Text) -> str | None:
    """The format that the text sets out to be, even if it is damaged further on."""
    if mtx.BANNER.search(text.raw):
        return "mtx"
    if "indices" in text.notes:
        return "indices"
    lines, rows = text.lines, dense.rows_of(text)
    widths = [len(line.fields) for line in lines[:2]]
    rectangular = len({len(row.fields) for row in rows}) == 1
    if rectangular and all(map(dense.is_binary, rows)):
        return "dense"
    if widths[0] == 3 and len(lines) > 1:
        columns, count, _ = map(float, lines[0].fields)
        whole = len(lines) - 1 in (count, count + 1)
        if widths[1] == columns and (whole or columns > 3):
            _refuse_if_also_index_lists(text)
            return "qc"
    if widths in ([2], [2, 2], [3, 2]):
        return "alist"
    if any(field.startswith("-1") for line in lines for field in set(line.fields)) and (
        not dense.is_binary(rows[0])
    ):
        return "qc"
    largest = max(float(field) for row in rows for field in set(row.fields))
    if dense.is_binary(rows[0]) and len(rows[0].fields) > 2:
        return "dense"
    return "dense" if rectangular and largest < len(rows[0].fields) else None


def _refuse_if_also_index_lists(text: Text) -> None:
    """A .qc file with shifts past its circulants' size may be index lists by coincidence."""
    if max(max(line.integers()) for line in text.lines[1:]) < text.lines[0].integers()[2]:
        return
    if _could_be_index_lists(text):
        raise BadContent('this could be a .qc file or index lists; use format="qc" or "indices"')


def _could_be_index_lists(text: Text) -> bool:
    try:
        indices.read(text, guessed=True)
    except ValueError:
        return False
    return True


def save(path: FilePath, format: str | None, stored: Stored) -> None:
    if format is None:
        format = _EXTENSIONS.get(storage.extension(path))
        if format is None:
            raise ValueError(
                f"{path}: the extension names no format; use .{', .'.join(_EXTENSIONS)}, "
                "or name the format"
            )
    write = WRITERS[validate.choice(format, "format", WRITERS)]
    with storage.naming(path):
        data = write(stored)
        storage.check_bytes(len(data))  # or it would not open again
    if len(stored.punctured) and format in ("pchk", "npy"):
        warnings.warn(f"{path} holds H alone: .{format} has no place for puncturing", stacklevel=3)
    storage.write(path, data)
