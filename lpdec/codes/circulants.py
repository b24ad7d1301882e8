"""Codes whose H is made of circulants."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from lpdec._support import validate
from lpdec.codes.code import Code
from lpdec.codes.matrix import MAX_SIDE, check_size, expand_circulants, sum_of_ones

_POWER = r"([xy])(?:(?:\^|\*\*)?(-?[0-9]{1,9}))?"


def quasi_cyclic(shifts: ArrayLike | Sequence[Sequence[Any]], size: int) -> Code:
    """An array of size x size circulants.

    Row r of a block has its one in column (r + shift) mod size. A shift of -1 is a zero block,
    and a list of shifts is the sum of their circulants, modulo 2.

    >>> quasi_cyclic([[(0, 1), -1, 2]], 3).H.toarray()[0].tolist()
    [1, 1, 0, 0, 0, 0, 0, 0, 1]
    """
    terms = validate.numeric(_padded(shifts), "shifts")
    if terms.ndim == 2:
        terms = terms[..., None]
    if terms.ndim != 3 or not np.all((terms >= -1) & (terms < 2**62) & (terms == np.floor(terms))):
        raise ValueError(
            "shifts must be a matrix of integers, each -1 (a zero block) or more, "
            "or of lists of such integers"
        )
    size = validate.integer(size, "size", 1)
    shape = (terms.shape[0] * size, terms.shape[1] * size)
    check_size(*shape, ones=int(np.count_nonzero(terms >= 0)) * size)
    H = scipy.sparse.csr_array(shape, dtype=np.int32)
    for layer in np.moveaxis(terms.astype(np.int64), 2, 0):
        H = abs(H - expand_circulants(layer, size))
    return Code(H)


def _padded(shifts: Any) -> Any:
    """A table that has lists among its entries, with -1 added until all are equally long."""

    def is_list(value: Any) -> bool:
        return isinstance(value, list | tuple | range) or np.ndim(value) > 0

    if isinstance(shifts, np.ndarray) and shifts.dtype == object:
        shifts = shifts.tolist()
    if not isinstance(shifts, list | tuple) or not all(map(is_list, shifts)):
        return shifts
    table = [[list(entry) if is_list(entry) else [entry] for entry in row] for row in shifts]
    most = max((len(entry) for row in table for entry in row), default=0)
    return [[entry + [-1] * (most - len(entry)) for entry in row] for row in table]


def tanner() -> Code:
    """The (155,64) code of Tanner, Sridhara and Fuja, with minimum distance 20.

    >>> tanner().k
    64
    """
    return quasi_cyclic([[5**row * 2**column % 31 for column in range(5)] for row in range(3)], 31)


def array(p: int, rows: int) -> Code:
    """Fan's array code: `rows` x p circulants of prime size p, with shift i j in block (i, j).

    >>> array(11, 3).k
    90
    """
    p = validate.integer(p, "p", 2, math.isqrt(MAX_SIDE))
    if any(p % factor == 0 for factor in range(2, p)):
        raise ValueError(f"p must be a prime, not {p}")
    return quasi_cyclic(np.outer(range(validate.integer(rows, "rows", 1, p)), range(p)), p)


def bivariate_bicycle(
    l: int,  # noqa: E741 (the name in the literature)
    m: int,
    a: str | ArrayLike,
    b: str | ArrayLike,
) -> tuple[Code, Code]:
    """The checks Hx = [A B] and Hz = [B' A'] of a quantum code of Bravyi et al., as two codes.

    A and B are polynomials in x and y, the cyclic shifts of an l x m torus, whose point (i, j) is
    bit i m + j. Write one as "x^3 + y + y^2", or as its exponents [(3, 0), (0, 1), (0, 2)].

    >>> x, z = bivariate_bicycle(6, 6, "x^3 + y + y^2", "y^3 + x + x^2")
    >>> x.n, x.k + z.k - x.n
    (72, 12)
    """
    torus = validate.integer(l, "l", 1), validate.integer(m, "m", 1)
    size, terms = math.prod(torus), [_monomials(a, "a"), _monomials(b, "b")]
    check_size(size, 2 * size, size * sum(map(len, terms)))
    points = np.indices(torus).reshape(2, -1, 1)
    A, B = (
        sum_of_ones(
            np.arange(size)[:, None],
            np.ravel_multi_index(tuple(points + (powers % torus).T[:, None]), torus, "wrap"),
            (size, size),
        )
        for powers in terms
    )
    return Code(scipy.sparse.hstack([A, B])), Code(scipy.sparse.hstack([B.T, A.T]))


def _monomials(polynomial: Any, name: str) -> Any:
    """A row for each term, with its exponents of x and y."""
    wrong = ValueError(
        f'{name} must be a polynomial such as "x^3 + y + x*y^2", or its pairs of exponents '
        f"such as [(3, 0), (0, 1), (1, 2)], not {polynomial!r}"
    )
    if isinstance(polynomial, str):
        terms = [term.strip() for term in polynomial.split("+")]
        if not all(re.fullmatch(rf"1|{_POWER}(\s*(\*\s*)?{_POWER})*", term) for term in terms):
            raise wrong
        factors = [re.findall(_POWER, term) for term in terms]
        polynomial = [
            [sum(int(power or 1) for letter, power in term if letter == axis) for axis in "xy"]
            for term in factors
        ]
    pairs = validate.numeric(polynomial, name)
    if pairs.ndim != 2 or pairs.shape[1] != 2 or pairs.dtype.kind not in "iu":
        raise wrong
    return pairs.astype(np.int64)
