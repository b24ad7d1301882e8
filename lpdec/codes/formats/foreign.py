"""Files that people take for matrix files, and what to do with each."""

import re

from lpdec.codes.formats.source import Source
from lpdec.files import storage
from lpdec.files.storage import BadContent

_MATLAB_HDF5 = (
    "this is MATLAB's version 7.3, which is HDF5; save it again with: "
    "S = load('old.mat'); save('new.mat', '-struct', 'S', '-v7')"
)
_BY_START = {
    b"MATLAB 7.3": _MATLAB_HDF5,
    b"\x89HDF": "this is HDF5; save the matrix with numpy.save, or in Octave with save -v7",
    b"Octave-1-": "this is Octave's binary format; save it again with: save -v7 new.mat H",
    b"\xd0\xcf\x11\xe0": "this is an old or a locked workbook; save it as .xlsx or CSV",
}
_STIM = re.compile(
    r"^[ \t]*(?:error(?:\[.*\])?\([\d.e+-]+\) +[DL]\d|(?:shift_)?detectors?\([\d., -]+\) +D?\d"
    r"|(?:QUBIT_COORDS|DEPOLARIZE[12]|[XYZ]_ERROR)\(|(?:DETECTOR|OBSERVABLE_INCLUDE)\b.* rec\["
    r"|TICK\s*$)",
    re.M,
)
# A circuit or a model shows what it is in its first lines.
_STIM_BYTES = 2**14


def refuse(source: Source) -> None:
    for start, advice in _BY_START.items():
        if source.data.startswith(start):
            raise BadContent(advice)
    if source.data.startswith(b"MATLAB ") and source.data[124:128] in (b"\0\2IM", b"\2\0MI"):
        raise BadContent(_MATLAB_HDF5)  # the first such files call themselves 7.0
    by_name = storage.extension(source.path) in ("dem", "stim") and not source.format
    # Without its zero bytes, UTF-16 reads as ASCII does.
    if by_name or _STIM.search(
        source.data[:_STIM_BYTES].replace(b"\0", b"").decode(errors="ignore")
    ):
        raise BadContent(
            "this is one of Stim's files, not a matrix; lpdec.adapters.sinter.matrices(dem) gives "
            "the code, LLRs and observables of dem = stim.DetectorErrorModel.from_file(path), or "
            "of stim.Circuit.from_file(path).detector_error_model()"
        )
