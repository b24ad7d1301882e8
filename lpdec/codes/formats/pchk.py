"""Radford Neal's binary .pchk: 32-bit integers, with each row as minus its number."""

import numpy as np

from lpdec.codes.formats.source import Format, Source
from lpdec.codes.formats.stored import Stored
from lpdec.codes.matrix import check_size, from_ones, supports
from lpdec.files.storage import BadContent

_MAGIC = (0x5080).to_bytes(4, "little")


def _recognises(source: Source) -> bool:
    return source.data.startswith(_MAGIC)


def read(source: Source) -> Stored:
    data = source.data
    if not _recognises(source):
        raise BadContent("it does not start as a .pchk file does")
    values = np.frombuffer(data, "<i4", len(data) // 4).astype(np.intp)
    if len(data) % 4 or len(values) < 4 or values[-1] != 0:
        raise BadContent("the file is cut short: its closing 0 is missing")
    (m, n), body = values[1:3].tolist(), values[3:-1]
    check_size(m, n)
    wrong = (body == 0) | (body > n) | (body < -m)
    wrong[:1] |= body[:1] > 0
    if m < 0 or n < 1 or wrong.any():
        offset = 4 * (3 + int(np.argmax(wrong))) if wrong.any() else 4
        raise BadContent(f"the number at byte {offset} does not fit a {m} x {n} matrix")
    latest_row = np.maximum.accumulate(np.where(body < 0, np.arange(len(body)), 0))
    return Stored(from_ones(-body[latest_row][body > 0] - 1, body[body > 0] - 1, (m, n)), role="H")


def write(stored: Stored) -> bytes:
    rows = [np.r_[-r, bits + 1] for r, bits in enumerate(supports(stored.H), 1) if len(bits)]
    return _MAGIC + np.concatenate([stored.H.shape, *rows, [0]]).astype("<i4").tobytes()


FORMAT = Format("pchk", read, _recognises, write, ("pchk",), holds_puncturing=False)
