"""NumPy's .npy and .npz, SciPy's sparse .npz among them."""

import io
import zipfile

import numpy as np
import scipy.sparse

from lpdec.codes.formats.stored import Stored, pick_by_name
from lpdec.codes.matrix import check_size
from lpdec.files import npy
from lpdec.files.storage import BadContent, check_bytes

ZIP_MAGIC = b"PK\x03\x04"


def read_npy(data: bytes) -> Stored:
    return Stored(npy.parse(data))


def write_npy(stored: Stored) -> bytes:
    check_bytes(stored.H.shape[0] * stored.H.shape[1])
    return npy.dump(stored.H.toarray())


def read_npz(data: bytes) -> Stored:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [entry for entry in archive.infolist() if entry.filename.endswith(".npy")]
            check_bytes(sum(entry.file_size for entry in members))
            contents = {}
            for entry in members:
                with archive.open(entry) as stream:
                    contents[entry.filename[:-4]] = stream.read(entry.file_size)
    except BadContent:
        raise
    except Exception as error:  # zipfile has a dozen ways to say so
        raise BadContent(f"the archive is damaged or cut short ({error})") from None
    if not contents:
        raise BadContent("the archive holds no NumPy arrays; save a workbook as CSV")
    arrays = {name: npy.parse(content) for name, content in contents.items()}
    punctured = arrays.pop("punctured", np.empty(0, np.intp))
    if not {"format", "shape", "data"} <= arrays.keys():
        return Stored(arrays[pick_by_name({k: v.shape for k, v in arrays.items()})], punctured)
    if arrays["shape"].shape != (2,):
        raise BadContent("the sparse array is not a matrix")
    check_size(*arrays["shape"].tolist())
    try:
        return Stored(scipy.sparse.load_npz(io.BytesIO(data)), punctured)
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
