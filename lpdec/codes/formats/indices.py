"""Index lists: the columns of one check on each line, counted from 0 or from 1."""

import numpy as np

from lpdec.codes.formats.stored import Stored, Text, join, with_notes
from lpdec.codes.matrix import check_size, from_ones, supports
from lpdec.files.storage import BadContent


def read(text: Text, *, guessed: bool = False) -> Stored:
    """Almost any numbers are index lists, so a `guessed` file must also use every column."""
    lists = [line.integers() for line in text.lines]
    if "indices" in text.notes:
        if len(text.notes["indices"]) != 2:
            raise BadContent("the note on the indices must give the rows and the columns")
        (m, n), base = text.notes["indices"], 0
        if len(lists) != m:
            raise BadContent(f"expected {m} rows, not {len(lists)}", text.raw.count("\n") + 1)
        if "ones" not in text.notes:
            raise BadContent(
                'the file is cut short: it lacks its last line, "# lpdec ones: count"',
                text.raw.count("\n") + 1,
            )
        lists = [[] if row == [-1] else row for row in lists]
    else:
        if _is_padded(lists, text):
            lists = [[index for index in row if index] for row in lists]
        base = 0 if any(0 in row for row in lists) else 1
        m, n = len(lists), max(max(row, default=0) for row in lists) + 1 - base
    check_size(m, n)
    for line, row in zip(text.lines, lists, strict=True):
        if row and not base <= min(row) <= max(row) < n + base:
            raise BadContent(f"an index is outside {base} to {n + base - 1}", line.number)
        if len(set(row)) < len(row):
            raise BadContent("an index is listed twice", line.number)
    columns = np.array([index - base for row in lists for index in row], np.intp)
    if text.notes.get("ones", [len(columns)]) != [len(columns)]:
        raise BadContent(
            "the lists do not hold the stated number of ones", text.raw.count("\n") + 1
        )
    if guessed and len(np.unique(columns)) < n:
        raise BadContent(
            "this is no whole alist, .qc or dense matrix, and as index lists it leaves a column "
            'unused; if that is right, load it with format="indices"',
            text.lines[-1].number,
        )
    return text.stored(from_ones(np.arange(m).repeat([len(row) for row in lists]), columns, (m, n)))


def _is_padded(lists: list[list[int]], text: Text) -> bool:
    """Whether rows that count from 1 have been filled to one length with zeros."""
    short = [i for i, row in enumerate(lists) if 0 in row]
    if not short or len({len(row) for row in lists}) > 1:
        return False
    if not all(lists[i][0] and not any(lists[i][lists[i].index(0) :]) for i in short):
        return False
    # Sorted rows that counted from 0 would have their 0 first.
    indices = [[index for index in row if index] for row in lists]
    if any(lists[i].count(0) > 1 for i in short) or all(row == sorted(row) for row in indices):
        return True
    raise BadContent(
        "a 0 at the end of a row could be padding or column 0; delete the padding, or move a "
        "column 0 to the front of its row",
        text.lines[short[0]].number,
    )


def write(stored: Stored) -> bytes:
    H = stored.H
    notes = [
        "# One check to a line, with columns counted from 0. A line of -1 is an empty check.",
        f"# lpdec indices: {join(H.shape)}",
    ]
    rows = [join(row) or "-1" for row in supports(H)]
    return with_notes([*notes, *rows, f"# lpdec ones: {H.nnz}"], stored)
