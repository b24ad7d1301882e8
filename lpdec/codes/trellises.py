"""Codes that shift registers encode. The message is the first k bits, which are punctured.

A sequence of bits is a polynomial in the delay D, and a register multiplies it by another. Each
check is one coefficient of an identity between such products.
"""

import itertools
from collections.abc import Iterable
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from lpdec._support import validate
from lpdec._support.validate import Indices, Seed
from lpdec.codes import polynomials
from lpdec.codes.code import Code
from lpdec.codes.matrix import MAX_SIDE, check_size, sum_of_ones

# Far above any code in use. The checks grow with the memory, and with the pairs of generators.
_MAX_MEMORY = 1024
_MAX_GENERATORS = 64

# The sum of each polynomial times the sequence at its positions is 0.
_Identity = list[tuple[int, Indices]]


def convolutional(generators: Iterable[int], k: int, tail_biting: bool = False) -> Code:
    """The convolutional code that sends one bit for each generator at each step.

    Bit i of a generator taps the input of i steps ago. The register starts at zero and is flushed
    with zeros; with `tail_biting` it starts with the message's last bits, and is not flushed.

    >>> code = convolutional([0b111, 0b101], 2)
    >>> code.encode([1, 0])[code.sent].tolist()
    [1, 1, 1, 0, 1, 1, 0, 0]
    """
    taps = _generators(generators)
    k = validate.integer(k, "k", 1, MAX_SIDE)
    tail_biting = validate.flag(tail_biting, "tail_biting")
    common, inverse = polynomials.bezout(taps)
    if tail_biting and polynomials.bezout([1 << k | 1, common])[0] != 1:
        raise ValueError(
            f"these generators share the factor {common:#o}, so with tail-biting and k = {k} "
            "two messages would be sent as the same word"
        )
    steps = k if tail_biting else k + polynomials.degree(max(taps))
    n = k + steps * len(taps)
    check_size(0, n)
    outputs = list(np.arange(k, n).reshape(steps, -1).T)
    # The encoder's own equations each hold several message bits, and the LP would satisfy them
    # all by setting those to 1/2. So the outputs check each other, and its inverse gives the rest.
    reduced = [polynomials.divide(tap, common)[0] for tap in taps]
    identities = [
        [(reduced[j], outputs[i]), (reduced[i], outputs[j])]
        for i, j in itertools.combinations(range(len(taps)), 2)
    ]
    identities.append([(common, np.arange(k)), *zip(inverse, outputs, strict=True)])
    return _code(identities, k, n, period=k if tail_biting else None)


def repeat_accumulate(k: int, repeats: int, *, seed: Seed = 0) -> Code:
    """Repeat each message bit, shuffle, and send the running sum. Its LP is Feldman's trellis LP.

    The shuffled sequence is `np.repeat(message, repeats)[rng.permutation(k * repeats)]`.

    >>> repeat_accumulate(100, 4).rate
    0.25
    """
    k, repeats = validate.integer(k, "k", 1), validate.integer(repeats, "repeats", 1)
    steps = k * repeats
    check_size(steps, k + steps)
    inputs = validate.generator(seed, "seed").permutation(steps) // repeats
    return _code([[(1, inputs), (0b11, k + np.arange(steps))]], k, k + steps, until=steps)


def turbo(
    interleaver: ArrayLike,
    *,
    feedback: int = 0o15,
    forward: int = 0o13,
    terminated: bool = True,
    seed: Seed = 0,
) -> Code:
    """Two recursive encoders forward(D) / feedback(D), the second fed `message[interleaver]`.

    Each step sends the message bit and the two parity bits. If `terminated`, each encoder in turn
    is then driven to zero, and sends its input and its parity at each of those steps. The defaults
    are LTE's: (1 + D + D^3) / (1 + D^2 + D^3). An integer k in place of the interleaver stands for
    a random one of that length, drawn from `seed`.

    >>> len(turbo([(3 * i + 10 * i * i) % 40 for i in range(40)]).sent)
    132
    """
    order = _permutation(interleaver, validate.generator(seed, "seed"))
    feedback = polynomials.checked(feedback, "feedback", _MAX_MEMORY)
    forward = polynomials.checked(forward, "forward", _MAX_MEMORY)
    if not feedback & 1:
        raise ValueError(f"feedback must have the term 1, and so be odd, not {feedback:#o}")
    if (common := polynomials.bezout([feedback, forward])[0]) != 1:
        raise ValueError(f"feedback and forward share the factor {common:#o}; divide both by it")
    terminated = validate.flag(terminated, "terminated")
    k, tail = len(order), polynomials.degree(max(feedback, forward)) if terminated else 0
    n = 4 * (k + tail)
    plain, *parities = np.arange(k, 4 * k).reshape(k, 3).T
    tails = np.arange(4 * k, n).reshape(2, tail, 2)
    identities = [
        [(forward, np.r_[inputs, ends[:, 0]]), (feedback, np.r_[parity, ends[:, 1]])]
        for inputs, parity, ends in zip([plain, plain[order]], parities, tails, strict=True)
    ]
    identities.append([(1, np.arange(k)), (1, plain)])
    return _code(identities, k, n, until=None if terminated else k)


def _code(
    identities: list[_Identity],
    k: int,
    n: int,
    *,
    period: int | None = None,
    until: int | None = None,
) -> Code:
    """A check for each power of D: below `until` if given, and with D^period = 1 if given."""
    ones = sum(factor.bit_count() * len(bits) for terms in identities for factor, bits in terms)
    check_size(0, n, ones)
    blocks = []
    for terms in identities:
        shifted = [(i, bits) for factor, bits in terms for i in polynomials.exponents(factor)]
        powers = np.concatenate([i + np.arange(len(bits)) for i, bits in shifted])
        columns = np.concatenate([bits for _, bits in shifted])
        rows = powers % period if period else powers
        blocks.append(sum_of_ones(rows, columns, (rows.max() + 1, n))[:until])
    H = scipy.sparse.vstack(blocks, "csr")
    return Code(H[np.diff(H.indptr) > 0]).puncture(np.arange(k))


def _generators(values: Any) -> list[int]:
    if isinstance(values, str | bytes) or not np.iterable(values):
        raise TypeError(f"generators must be a list such as [0o7, 0o5], not {values!r}")
    listed = list(itertools.islice(values, _MAX_GENERATORS + 1))
    if not 1 <= len(listed) <= _MAX_GENERATORS:
        raise ValueError(f"there must be from 1 to {_MAX_GENERATORS} generators")
    return [polynomials.checked(value, "each generator", _MAX_MEMORY) for value in listed]


def _permutation(interleaver: Any, rng: np.random.Generator) -> Indices:
    order = validate.numeric(interleaver, "interleaver")
    if order.ndim == 0:
        return rng.permutation(validate.integer(order.item(), "interleaver", 1, MAX_SIDE))
    if order.ndim != 1 or not order.size:
        raise ValueError(f"interleaver must be a list of positions, not shape {order.shape}")
    missing = np.setdiff1d(np.arange(len(order)), order)
    if missing.size:
        from_one = np.array_equal(np.sort(order), np.arange(1, len(order) + 1))
        raise ValueError(
            f"interleaver must hold each position from 0 to {len(order) - 1} once, but lacks "
            f"{missing[0]}{'; it counts from 1, so subtract 1' if from_one else ''}"
        )
    return order.astype(np.intp)
