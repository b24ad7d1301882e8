"""Matrix Market. Read here, not by SciPy, for the line numbers and the text variants."""

import re

import numpy as np

from lpdec.codes.formats.stored import Stored, Text, join, with_notes
from lpdec.codes.matrix import check_size, from_ones
from lpdec.files.storage import BadContent, on_line

BANNER = re.compile(r"%%MatrixMarket(.*)", re.I)


def read(text: Text) -> Stored:
    banner = BANNER.search(text.raw)
    kind = re.findall(r"[a-z-]+", banner[1].lower()) if banner else []
    if (
        len(kind) != 4
        or kind[1] not in ("coordinate", "array")
        or kind[2] not in ("integer", "unsigned-integer", "real", "double", "pattern")
        or kind[3] not in ("general", "symmetric")
    ):
        raise BadContent(
            "expected the Matrix Market banner of a real general or symmetric matrix", 1
        )
    field = re.search(r"^%.*Field:\s*GF\((\d+)(\^\d+)?\)", text.raw, re.M)
    if field and (field[1] != "2" or field[2]):
        raise BadContent(f"the code is over GF({field[1]}{field[2] or ''}), not binary")
    sparse, symmetric = kind[1] == "coordinate", kind[3] == "symmetric"
    first, *body = text.lines
    sizes = first.integers()
    if len(sizes) != 2 + sparse or min(sizes) < 0 or (symmetric and sizes[0] != sizes[1]):
        raise BadContent("this is not the size line that the banner calls for", first.number)
    m, n = sizes[:2]
    count = sizes[2] if sparse else n * (n + 1) // 2 if symmetric else m * n
    with on_line(first.number):
        check_size(m, n)
    if len(body) != count:
        raise BadContent(f"expected {count} entries, not {len(body)}", text.lines[-1].number)
    width = 2 * sparse + (kind[2] != "pattern")
    places = np.triu_indices(n)[::-1] if symmetric and not sparse else None
    ones: set[tuple[int, int]] = set()
    for index, line in enumerate(body):
        entry = line.integers()
        if len(entry) != width:
            raise BadContent(f"expected {width} numbers, not {len(entry)}", line.number)
        if sparse:
            row, column = entry[0] - 1, entry[1] - 1
        else:
            row, column = (places[0][index], places[1][index]) if places else divmod(index, m)[::-1]
        value = entry[-1] if kind[2] != "pattern" else 1
        if value not in (0, 1):
            raise BadContent(f"the matrix is not binary: it holds {value}", line.number)
        if not (0 <= row < m and 0 <= column < n) or (row, column) in ones:
            raise BadContent("this entry is outside the matrix, or repeats another", line.number)
        if value:
            ones.update({(row, column), (column, row)} if symmetric else {(row, column)})
    rows, columns = np.array(list(ones), np.intp).reshape(-1, 2).T
    return text.stored(from_ones(rows, columns, (m, n)))


def write(stored: Stored) -> bytes:
    H = stored.H.tocoo()
    banner = b"%%MatrixMarket matrix coordinate integer general\n"
    entries = [f"{r + 1} {c + 1} 1" for r, c in zip(H.row.tolist(), H.col.tolist(), strict=True)]
    return banner + with_notes([join([*H.shape, H.nnz]), *entries], stored, "%")
