"""Codes with an algebraic structure."""

import itertools
import math

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from lpdec._support import validate
from lpdec.codes.code import Code, as_code
from lpdec.codes.matrix import check_size, expand_circulants, from_ones


def quasi_cyclic(shifts: ArrayLike, size: int) -> Code:
    """An array of size x size circulants.

    Row r of a block has its one in column (r + shift) mod size. A shift of -1 is a zero block.
    """
    base = validate.numeric(shifts, "shifts")
    if base.ndim != 2 or not np.all((base >= -1) & (base < 2**62) & (base == np.floor(base))):
        raise ValueError("shifts must be a matrix of integers, each -1 (a zero block) or more")
    return Code(expand_circulants(base.astype(np.int64), validate.integer(size, "size", 1)))


def tanner() -> Code:
    """The (155,64) code of Tanner, Sridhara and Fuja, with minimum distance 20.

    >>> tanner().k
    64
    """
    return quasi_cyclic([[5**row * 2**column % 31 for column in range(5)] for row in range(3)], 31)


def hamming(r: int = 3) -> Code:
    """The (2^r - 1, 2^r - 1 - r) Hamming code. Column i of H is i + 1 in binary."""
    r = validate.integer(r, "r", 2, 20)
    return Code(np.arange(1, 2**r) >> np.arange(r)[:, None] & 1)


def golay(*, extended: bool = False) -> Code:
    """The (23,12) Golay code, or the (24,12) code that adds an overall parity bit."""
    code = _cyclic(23, 0b110001110101)
    if not validate.flag(extended, "extended"):
        return code
    return Code.from_generator(np.c_[code.G, code.G.sum(axis=1) % 2])


def bch(n: int, k: int) -> Code:
    """The narrow-sense BCH code of length n = 2^m - 1. H holds n - k shifts of one row.

    >>> bch(63, 45).m
    18
    """
    n = validate.integer(n, "n", 3, 2**13 - 1)
    k = validate.integer(k, "k", 1)
    if n & (n + 1):
        raise ValueError(f"n must be one less than a power of 2, not {n}")
    powers = _field_powers(n)
    generator, roots, dimensions = 1, set(), []
    for exponent in range(1, n):
        if exponent in roots:
            continue
        conjugates = {exponent * 2**i % n for i in range(n.bit_length())}
        roots |= conjugates
        generator = _multiply(generator, _minimal_polynomial(conjugates, powers))
        dimensions.append(n - len(roots))
        if dimensions[-1] == k:
            return _cyclic(n, generator)
    nearest = sorted(sorted(dimensions, key=lambda other: abs(other - k))[:6])
    raise ValueError(f"no BCH code has n = {n} and k = {k}; the nearest have k in {nearest}")


def reed_muller(r: int, m: int) -> Code:
    """RM(r, m), of length 2^m. H holds the monomials of degree below m - r."""
    m = validate.integer(m, "m", 1, 14)
    r = validate.integer(r, "r", 0, m)
    monomials = [
        sum(1 << i for i in variables)
        for degree in range(m - r)
        for variables in itertools.combinations(range(m), degree)
    ]
    masks = np.array(monomials, np.uint16)[:, None]
    return Code(np.arange(2**m, dtype=np.uint16) & masks == masks)


def second_order(code: Code) -> Code:
    """The same code with a tighter LP: H gains the sum of every two rows that share a bit.

    Sums of disjoint rows would add nothing.
    """
    H = as_code(code).H.astype(np.int32)
    pairs = sum(math.comb(int(weight), 2) for weight in np.bincount(H.indices))
    check_size(code.m + pairs, code.n)
    overlap = scipy.sparse.triu(H @ H.T, 1).tocsr().sorted_indices().tocoo()
    weights = np.diff(H.indptr).astype(np.int64)
    check_size(code.m, code.n, int(np.sum(weights[overlap.row] + weights[overlap.col])))
    sums = abs(H[overlap.row] - H[overlap.col])
    return Code(scipy.sparse.vstack([H, sums])).puncture(code.punctured)


# Polynomials over GF(2) are integers: bit i is the coefficient of x^i.


def _multiply(a: int, b: int) -> int:
    product = 0
    for i in range(b.bit_length()):
        product ^= a << i if b >> i & 1 else 0
    return product


def _cyclic(n: int, generator: int) -> Code:
    """H holds shifts of the reversed check polynomial (x^n + 1) / generator."""
    redundancy, remainder, support = generator.bit_length() - 1, 1 << n | 1, []
    while remainder:
        shift = remainder.bit_length() - generator.bit_length()
        remainder ^= generator << shift
        support.append(n - redundancy - shift)
    check_size(redundancy, n, redundancy * len(support))
    rows = np.arange(redundancy)[:, None]
    return Code(from_ones(rows.repeat(len(support), 1), rows + support, (redundancy, n)))


def _field_powers(n: int) -> list[int]:
    """The powers of x in GF(n + 1), modulo the smallest primitive polynomial."""
    for modulus in itertools.count(n + 2, 2):
        powers = [1]
        for _ in range(n - 1):
            doubled = powers[-1] << 1
            powers.append(doubled ^ modulus if doubled > n else doubled)
        if len(set(powers)) == n:
            break
    return powers


def _minimal_polynomial(exponents: set[int], powers: list[int]) -> int:
    """The product of (x + powers[e]), whose coefficients are all 0 or 1."""
    logarithm = {value: i for i, value in enumerate(powers)}
    product = [1]
    for exponent in exponents:
        scaled = [powers[(logarithm[c] + exponent) % len(powers)] if c else 0 for c in product]
        product = [a ^ b for a, b in zip([0, *product], [*scaled, 0], strict=True)]
    return sum(c << i for i, c in enumerate(product))
