"""Polar codes, on the sparse graph of their transform."""

import math

import numpy as np
from numpy.typing import ArrayLike

from lpdec._support import validate
from lpdec._support.validate import Floats, Indices
from lpdec.codes import polynomials
from lpdec.codes.code import Code
from lpdec.codes.matrix import from_ones

# In dB. About where half-rate codes of practical lengths are used.
_DESIGN_EBN0 = 2.0
# Stands where a bit's position would, for a bit that is 0 in every codeword.
_ZERO = -1


def polar(
    n: int,
    k: int,
    *,
    design_ebn0: float | None = None,
    frozen: ArrayLike | None = None,
    crc: int | None = None,
) -> Code:
    """The polar code that sends u F, where F is a Kronecker power of [[1, 0], [1, 1]].

    u is 0 at the `frozen` positions, and elsewhere holds the k message bits and then their CRC.
    Without `frozen`, the positions are those with the largest Bhattacharyya bounds on AWGN at
    `design_ebn0`, 2 dB by default. `crc` is a polynomial with its leading term, such as 0x107 for
    x^8 + x^2 + x + 1. The message, the CRC and the transform's inner bits are punctured bits.

    >>> code = polar(4, 2, frozen=[0, 2])
    >>> code.encode([1, 0])[code.sent].tolist()
    [1, 1, 0, 0]
    """
    n = validate.integer(n, "n", 1, 2**14)
    if n & (n - 1):
        raise ValueError(f"n must be a power of 2, not {n}")
    k = validate.integer(k, "k", 1, n)
    divisor = 1 if crc is None else polynomials.checked(crc, "crc", 64)
    if not divisor & 1:
        raise ValueError(
            f"crc must be a polynomial with its highest and its constant term, such as 0x107 for "
            f"x^8 + x^2 + x + 1, not {divisor:#x}"
        )
    used = k + polynomials.degree(divisor)
    if used > n:
        raise ValueError(f"{k} message bits and {used - k} CRC bits do not fit in n = {n}")
    if frozen is None:
        ebn0 = _DESIGN_EBN0 if design_ebn0 is None else design_ebn0
        esn0 = k / n * 10 ** (validate.real(ebn0, "design_ebn0", -100, 100) / 10)
        frozen = np.argsort(-_bhattacharyya(n, esn0), kind="stable")[: n - used]
    elif design_ebn0 is not None:
        raise ValueError("give design_ebn0 or frozen, not both")
    free = np.delete(np.arange(n), validate.positions(frozen, "frozen", n))
    if len(free) != used:
        raise ValueError(
            f"frozen must hold {n - used} different positions, to leave {k} for the message and "
            f"{used - k} for the CRC, not {n - len(free)}"
        )
    inputs = np.full(n, _ZERO)
    inputs[free] = np.arange(used)
    sums, outputs = _butterflies(inputs)
    return _sending(outputs, _crc_checks(k, divisor) + sums, k, used + len(sums))


def _bhattacharyya(n: int, esn0: float) -> Floats:
    """log(Z / (1 - Z)) for each input, by Arikan's recursion from Z to 2 Z - Z^2 and Z^2.

    Z itself would round to 0 or 1 for most inputs, and lose their order.
    """
    odds = np.array([-esn0 - math.log(-math.expm1(-esn0))])
    while len(odds) < n:
        worse = odds + np.logaddexp(odds, math.log(2))
        better = odds - np.logaddexp(-odds, math.log(2))
        odds = np.c_[worse, better].ravel()
    return odds


def _crc_checks(k: int, divisor: int) -> list[list[int]]:
    """The CRC is the remainder of message(x) x^r. Both have their highest power first."""
    r = polynomials.degree(divisor)
    checks, remainder = [[k + j] for j in range(r)], divisor ^ 1 << r
    for bit in reversed(range(k)):
        for power in polynomials.exponents(remainder):
            checks[r - 1 - power].append(bit)
        remainder = polynomials.divide(remainder << 1, divisor)[1]
    return checks


def _butterflies(inputs: Indices) -> tuple[list[list[int]], Indices]:
    """The checks of the transform's steps (a, b) -> (a + b, b), and the bits that come out.

    A sum is a new bit only where neither term is always 0.
    """
    bits, checks = inputs.copy(), []
    for stage in range(len(bits).bit_length() - 1):
        a, b = bits.reshape(-1, 2, 2**stage).swapaxes(0, 1)
        both = (a != _ZERO) & (b != _ZERO)
        sums = bits.max() + 1 + np.arange(both.sum())
        checks += np.c_[a[both], b[both], sums].tolist()
        a[...] = np.maximum(a, b)
        a[both] = sums
    return checks, bits


def _sending(outputs: Indices, checks: list[list[int]], k: int, bits: int) -> Code:
    """The code of these checks on `bits` bits, which has the `outputs` last and sends only them."""
    place = np.arange(bits)
    for position, bit in enumerate(outputs.tolist(), bits):
        if bit >= k and place[bit] == bit:
            place[bit] = position
        else:  # The message stays in front, and a bit can move only once: send a copy.
            checks.append([position] if bit == _ZERO else [position, bit])
    kept, columns = np.unique(np.r_[place, bits + np.arange(len(outputs))], return_inverse=True)
    rows = np.repeat(np.arange(len(checks)), list(map(len, checks)))
    H = from_ones(rows, columns[np.concatenate(checks)], (len(checks), len(kept)))
    return Code(H).puncture(np.arange(len(kept) - len(outputs)))
