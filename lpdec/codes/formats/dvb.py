"""The address tables of DVB-S2, S2X, T2 and C2: one line for each 360 message bits."""

import numpy as np

from lpdec.codes.formats.source import Format, Source
from lpdec.codes.formats.stored import Stored
from lpdec.codes.matrix import from_ones
from lpdec.files.storage import BadContent

_GROUP = 360
_LENGTHS = (16_200, 32_400, 64_800)


def length_of(source: Source) -> int | None:
    """The standard length whose checks the addresses span, all but the last tenth at most."""
    k, largest = _GROUP * len(source.lists), max(map(max, source.lists))
    return next((n for n in _LENGTHS if 0.9 * (n - k) <= largest < n - k), None)


def _read(source: Source) -> Stored:
    """Bit j of a line's group is in checks address + j m / 360. The parity bits accumulate."""
    n = length_of(source)
    if n is None or min(map(min, source.lists)) < 0:
        raise BadContent(f"the addresses do not fit a DVB code of length {_LENGTHS}")
    k = _GROUP * len(source.lists)
    m, within = n - k, np.arange(_GROUP)
    groups = np.arange(len(source.lists)).repeat([len(row) for row in source.lists])
    checks = (np.concatenate(source.lists)[:, None] + within * (m // _GROUP)) % m
    bits, parity = groups[:, None] * _GROUP + within, np.arange(m)
    rows, columns = (
        np.r_[checks.ravel(), parity, parity[1:]],
        np.r_[bits.ravel(), k + parity, k + parity[:-1]],
    )
    return source.stored(from_ones(rows, columns, (m, n)))


# Never recognised: other standards print tables that look the same and mean something else.
FORMAT = Format("dvb", _read)
