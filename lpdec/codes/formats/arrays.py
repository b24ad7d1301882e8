"""NumPy's .npy and .npz, SciPy's sparse .npz among them."""

import io
import zipfile
from typing import Any

import numpy as np
import scipy.sparse

from lpdec.codes.formats import labels, shifts
from lpdec.codes.formats.source import Format, Source
from lpdec.codes.formats.stored import Stored
from lpdec.codes.matrix import check_size
from lpdec.files import npy, storage, workbook
from lpdec.files.storage import BadContent, check_bytes


def read_npy(source: Source) -> Stored:
    return shifts.from_array(source, "", npy.parse(source.data))


def write_npy(stored: Stored) -> bytes:
    check_bytes(stored.H.shape[0] * stored.H.shape[1])
    return npy.dump(stored.H.toarray())


def _is_npz(source: Source) -> bool:
    return source.data.startswith(storage.ZIP_MAGIC) and not workbook.is_workbook(source.data)


def read_npz(source: Source) -> Stored:
    """Only the arrays that are needed are parsed, so the others may be anything."""
    with storage.archive(source.data) as archive:
        members = [entry for entry in archive.infolist() if entry.filename.endswith(".npy")]
        contents = {}
        for entry in members:
            with archive.open(entry) as stream:
                contents[entry.filename[:-4]] = stream.read(entry.file_size)
    if not contents:
        raise BadContent("the archive holds no NumPy arrays; unpack it, or save it as .xlsx or CSV")
    punctured = npy.parse(contents.pop("punctured")) if "punctured" in contents else np.empty(0)
    if {"format", "shape", "data"} <= contents.keys():
        stored = shifts.from_array(source, "", _sparse(source.data, contents))
    else:
        headers = {name: npy.header(io.BytesIO(content)) for name, content in contents.items()}
        # A pickled object may be a sparse matrix. Under such a name, it must not be passed over.
        name = source.pick(
            {
                name: (2, 2) if dtype.hasobject and labels.role_of_name(name) else shape
                for name, (shape, _, dtype) in headers.items()
                if dtype.kind in "biufc" or labels.role_of_name(name)
            }
        )
        stored = shifts.from_array(source, name, npy.parse(contents[name]))
    return stored._replace(punctured=_positions(punctured))


def _positions(punctured: Any) -> Any:
    if punctured.dtype.kind == "b" and not punctured.ndim and not punctured:
        return np.empty(0, np.intp)
    if (
        punctured.dtype.kind == "f"
        and ((punctured == punctured.round()) & (abs(punctured) < 2**31)).all()
    ):
        punctured = punctured.astype(np.intp)
    return np.atleast_1d(punctured.squeeze())


def _sparse(data: bytes, contents: dict[str, bytes]) -> Any:
    # SciPy would trust the sizes in their headers.
    for name in contents.keys() & {
        "format",
        "data",
        "indices",
        "indptr",
        "offsets",
        "row",
        "col",
        "coords",
        "_is_array",
    }:
        npy.parse(contents[name])
    shape = npy.parse(contents["shape"])
    if shape.shape != (2,):
        raise BadContent("the sparse array is not a matrix")
    check_size(*shape.tolist())
    try:
        return scipy.sparse.load_npz(io.BytesIO(data))
    except Exception as error:
        raise BadContent(f"the parts of the sparse matrix do not fit together ({error})") from None


def write_npz(stored: Stored) -> bytes:
    """SciPy's own layout, with one more array if bits are punctured."""
    stream = io.BytesIO()
    scipy.sparse.save_npz(stream, stored.H)
    if len(stored.punctured):
        with zipfile.ZipFile(stream, "a") as archive:
            archive.writestr("punctured.npy", npy.dump(stored.punctured))
    return stream.getvalue()


NPY = Format(
    "npy",
    read_npy,
    lambda source: source.data.startswith(npy.MAGIC),
    write_npy,
    ("npy",),
    holds_puncturing=False,
    holds_shifts=True,
)
NPZ = Format("npz", read_npz, _is_npz, write_npz, ("npz",), holds_shifts=True)
