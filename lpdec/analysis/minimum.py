"""The minimum distance, by the ML decoder's searches."""

import functools
import math
import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from lpdec._support import bars, validate
from lpdec._support.validate import Bits, Floats
from lpdec.analysis.distance import Distance
from lpdec.codes.code import Code, as_code
from lpdec.codes.matrix import binary_matrix
from lpdec.decoders.plan import plan
from lpdec.decoders.runner import Runner

_MARGIN = 1e-4  # past an integer weight, and far more than the search's own rounding


class _Part(NamedTuple):
    """Some of the words that count, as a frame to decode."""

    code: Code
    llr: Floats
    syndrome: Bits | None


def minimum_distance(
    code: Code,
    *,
    observables: Any = None,
    max_nodes: int | None = None,
    max_seconds: float | None = None,
    progress: bool | None = None,
) -> Distance:
    """The least weight of a non-zero codeword, or of one with `observables` @ x not 0.

    For a CSS code, `minimum_distance(Code(hx), observables=Code(hz).G)` is its Z distance.
    The search rules out one weight after another, so at a limit it has both bounds to show.

    >>> from lpdec import codes
    >>> minimum_distance(codes.golay()).value
    7
    """
    seconds = math.inf if max_seconds is None else validate.positive(max_seconds, "max_seconds")
    nodes = None if max_nodes is None else validate.integer(max_nodes, "max_nodes", 1)
    deadline, G = time.monotonic() + seconds, as_code(code).G
    step = 1 if (G.sum(axis=1) % 2).any() else 2
    parts: Callable[[], Iterator[_Part]]
    if observables is None:
        words, parts = G, functools.partial(_by_first_one, code, _cyclic_period(code, G))
    else:
        logicals = _independent(code, G, observables)
        words = G[Code(logicals).syndrome(G).any(axis=1)]
        parts = functools.partial(_by_first_observable, code, logicals)
    if not len(words):
        return Distance(math.inf, None, math.inf)
    best, lower = words[words.sum(axis=1).argmin()], step

    @functools.lru_cache(1)
    def search(code: Code, syndromes: bool, **limits: Any) -> Runner:
        return Runner(code, plan(code, "ml", "auto", syndromes=syndromes), **limits)

    with bars.progress_bar("minimum distance", None, progress) as bar:
        while lower < best.sum():
            for part in parts():
                left = max(deadline - time.monotonic(), 0)
                runner = search(part.code, part.syndrome is not None, nodes=nodes, seconds=left)
                # A known bit has no cost.
                known = int(np.isneginf(part.llr).sum())
                found = runner.decode(part.llr, part.syndrome, np.array(lower - known + _MARGIN))
                if found.is_codeword and found.bits.sum() < best.sum():
                    best = found.bits
                bar.set_postfix_str(f"from {lower} to {best.sum()}", refresh=False)
                bar.update(int(found.iterations))
                if nodes is not None:
                    nodes -= int(found.iterations)
                if best.sum() == lower:
                    break
                if found.bound + known <= lower or left == 0 or (nodes is not None and nodes <= 0):
                    return Distance(int(best.sum()), best.copy(), lower)
            else:
                lower += step
    return Distance(int(best.sum()), best.copy(), int(best.sum()))


def _by_first_one(code: Code, period: int) -> Iterator[_Part]:
    """A shift brings any codeword's first one to the start of its block."""
    for first in range(0, code.n, period):
        yield _Part(code, np.r_[np.full(first, np.inf), -np.inf, np.ones(code.n - first - 1)], None)


def _by_first_observable(code: Code, logicals: Bits) -> Iterator[_Part]:
    for count in range(1, len(logicals) + 1):
        longer = Code(scipy.sparse.vstack([code.H, scipy.sparse.csr_array(logicals[:count])]))
        yield _Part(longer, np.ones(code.n), (np.arange(longer.m) == longer.m - 1).astype(np.uint8))


def _independent(code: Code, G: Bits, observables: Any) -> Bits:
    """Rows that tell the same codewords apart, without those that H and the others imply."""
    rows = binary_matrix(observables if np.ndim(observables) != 1 else [observables], "observables")
    if rows.shape[1] != code.n:
        raise ValueError(f"observables has {rows.shape[1]} columns, but the code has {code.n} bits")
    if not code.k or not rows.shape[0]:
        return np.zeros((0, code.n), np.uint8)
    rows = rows.toarray()
    rows = rows[np.argsort(-rows.sum(axis=1, dtype=int), kind="stable")]
    # Each row's values on a basis of the code. The rows outside an information set span the rest.
    implied = Code(Code(rows).syndrome(G)).information_set
    return np.delete(rows, implied, axis=0)[::-1]


def _cyclic_period(code: Code, G: Bits) -> int:
    """The largest z such that turning every block of z bits by one place keeps the code."""
    for size in (z for z in range(code.n, 1, -1) if code.n % z == 0):
        order = np.roll(np.arange(code.n).reshape(-1, size), 1, axis=1).ravel()
        if not code.syndrome(G[:1, order]).any() and not code.syndrome(G[:, order]).any():
            return size
    return 1
