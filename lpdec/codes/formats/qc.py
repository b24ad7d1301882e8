"""AFF3CT's .qc: "columns rows Z", the shifts, and perhaps a line of the block columns sent."""

import math

import numpy as np

from lpdec.codes.formats.stored import Stored, Text, join, with_notes
from lpdec.codes.matrix import expand_circulants
from lpdec.files.storage import BadContent, check_bytes, on_line


def read(text: Text) -> Stored:
    first, *body = text.lines
    if len(first.fields) != 3 or min(first.integers()) < 1:
        raise BadContent('a .qc file starts with "columns rows Z"', first.number)
    columns, rows, size = first.integers()
    for line in body:
        if len(line.fields) != columns:
            raise BadContent(f"expected {columns} shifts, not {len(line.fields)}", line.number)
        if min(line.integers()) < -1:
            raise BadContent("a shift is below -1", line.number)
    if len(body) not in (rows, rows + 1):
        raise BadContent(f"expected {rows} rows of shifts, not {len(body)}", text.lines[-1].number)
    sent = np.array(body[rows].integers() if len(body) > rows else [1] * columns)
    if not np.isin(sent, (0, 1)).all() or not sent.any():
        raise BadContent("a puncturing line holds 1 for sent and 0 for not sent", body[-1].number)
    with on_line(first.number):
        H = expand_circulants(np.array([line.integers() for line in body[:rows]]), size)
    return Stored(H, np.flatnonzero(sent.repeat(size) == 0))


def write(stored: Stored) -> bytes:
    """With the largest circulants that fit. Size 1 always does."""
    H, (m, n) = stored.H.tocoo(), stored.H.shape
    if not m:
        raise ValueError("the .qc format cannot hold a matrix with no rows")
    sent = np.ones(n, int)
    sent[stored.punctured] = 0
    for size in (z for z in range(math.gcd(m, n), 0, -1) if m % z == 0 and n % z == 0):
        check_bytes(3 * (m // size) * (n // size))
        shifts = np.full((m // size, n // size), -1, np.int32)
        block, turn = (H.row // size, H.col // size), (H.col - H.row) % size
        shifts[block] = turn
        circulant = np.all(shifts[block] == turn) and np.sum(shifts >= 0) * size == H.nnz
        if circulant and np.array_equal(sent[::size].repeat(size), sent):
            break
    lines = [f"{n // size} {m // size} {size}", "", *map(join, shifts)]
    return with_notes([*lines, "", join(sent[::size])] if not sent.all() else lines, Stored(H))
