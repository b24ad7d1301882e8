"""Random low-density parity-check codes."""

import numpy as np

from lpdec._support import validate
from lpdec._support.validate import Indices, Seed
from lpdec.codes.code import Code
from lpdec.codes.matrix import check_size, from_ones

# Random exchanges tried for one offending edge before giving up.
_ATTEMPTS = 5_000


def gallager(n: int, column_weight: int = 3, row_weight: int = 6, *, seed: Seed = 0) -> Code:
    """Gallager's ensemble: bands of disjoint checks, each a random permutation of the first."""
    n = validate.integer(n, "n", 1)
    column_weight = validate.integer(column_weight, "column_weight", 1)
    row_weight = validate.integer(row_weight, "row_weight", 1)
    if n % row_weight:
        raise ValueError(f"n must be a multiple of row_weight, but {n} is not one of {row_weight}")
    m = n // row_weight * column_weight
    check_size(m, n, n * column_weight)
    rng = validate.generator(seed, "seed")
    bands = [np.arange(n), *(rng.permutation(n) for _ in range(column_weight - 1))]
    return Code(from_ones(np.arange(m).repeat(row_weight), np.concatenate(bands), (m, n)))


def random_ldpc(
    n: int,
    m: int,
    column_weight: int = 3,
    *,
    even_rows: bool = True,
    four_cycles: bool = True,
    seed: Seed = 0,
) -> Code:
    """A random m x n matrix whose columns all have the same weight.

    With `even_rows` the row weights differ by at most 1, as in Neal's "evenboth". Without, they
    are random but at least 2 where there are enough ones, as in his "evencol". With
    `four_cycles=False` no two columns share two rows.

    >>> set(random_ldpc(200, 100, 3, seed=1).H.sum(axis=1).tolist())
    {6}
    """
    n, m = validate.integer(n, "n", 1), validate.integer(m, "m", 1)
    column_weight = validate.integer(column_weight, "column_weight", 1, m)
    even_rows = validate.flag(even_rows, "even_rows")
    four_cycles = validate.flag(four_cycles, "four_cycles")
    ones = n * column_weight
    check_size(m, n, ones)
    if not four_cycles and ones * (column_weight - 1) > m * (m - 1):
        raise ValueError(f"every {m} x {n} matrix of column weight {column_weight} has 4-cycles")
    rng = validate.generator(seed, "seed")
    rows = np.arange(ones) % m
    if not even_rows:
        spare = np.arange(2 * m, ones)  # each row keeps its first two ones
        rows[spare] = rng.integers(m, size=len(spare))
        while (weights := np.bincount(rows)).max() > n:
            rows[np.argmax(rows == weights.argmax())] = weights.argmin()
    rows = _untangle(rng.permutation(rows).reshape(n, column_weight), m, four_cycles, rng)
    return Code(from_ones(rows, np.arange(n).repeat(column_weight), (m, n)))


def _untangle(start: Indices, m: int, four_cycles: bool, rng: np.random.Generator) -> Indices:
    """Exchange the rows of pairs of edges, which keeps all weights, until none offends."""
    n, weight = start.shape
    rows_of: list[list[int]] = start.tolist()
    columns_of: list[list[int]] = [[] for _ in range(m)]
    for column, rows in enumerate(rows_of):
        for row in rows:
            columns_of[row].append(column)

    def offends(column: int, place: int) -> bool:
        row = rows_of[column][place]
        others = set(rows_of[column]) - {row}
        return rows_of[column].count(row) > 1 or (
            not four_cycles
            and any(c != column and not others.isdisjoint(rows_of[c]) for c in columns_of[row])
        )

    def exchange(a: int, i: int, b: int, j: int) -> None:
        first, second = columns_of[rows_of[a][i]], columns_of[rows_of[b][j]]
        first[first.index(a)] = b
        second[second.index(b)] = a
        rows_of[a][i], rows_of[b][j] = rows_of[b][j], rows_of[a][i]

    for edge in range(n * weight):
        column, place = divmod(edge, weight)
        attempts = 0
        while offends(column, place):
            if (attempts := attempts + 1) > _ATTEMPTS:
                raise ValueError(
                    f"found no {m} x {n} matrix of column weight {weight}"
                    f"{'' if four_cycles else ' without 4-cycles'}; "
                    "try another seed, more rows or a lower weight"
                )
            other = divmod(int(rng.integers(n * weight)), weight)
            exchange(column, place, *other)
            if offends(column, place) or offends(*other):
                exchange(column, place, *other)
    return np.array(rows_of)
