"""The minimum distance, by the ML decoder's branch-and-cut."""

import math
import time

import numpy as np

from lpdec._support import bars, validate
from lpdec._support.validate import Bits
from lpdec.analysis.distance import Distance
from lpdec.codes.code import Code, as_code
from lpdec.decoders.plan import check_native_length, plan
from lpdec.decoders.runner import Runner

_MARGIN = 1e-4  # past an integer weight, and far more than the search's own rounding


def minimum_distance(
    code: Code,
    *,
    max_nodes: int | None = None,
    max_seconds: float | None = None,
    progress: bool | None = None,
) -> Distance:
    """The least weight of a non-zero codeword.

    It rules out one weight after another, so at a limit it has both bounds to show.

    >>> from lpdec import codes
    >>> minimum_distance(codes.golay()).value
    7
    """
    check_native_length(as_code(code).n, "girth_bound")
    seconds = math.inf if max_seconds is None else validate.positive(max_seconds, "max_seconds")
    nodes = 2**62 if max_nodes is None else validate.integer(max_nodes, "max_nodes", 1)
    deadline, G = time.monotonic() + seconds, code.G
    if not len(G):
        return Distance(math.inf, None, math.inf)
    weights = G.sum(axis=1)
    best, step = G[weights.argmin()], 1 if (weights % 2).any() else 2
    period, lower = _cyclic_period(code, G), step

    with bars.progress_bar("minimum distance", None, progress) as bar:
        while lower < best.sum():
            # A shift brings any codeword's first one to the start of its block.
            for first in range(0, code.n, period):
                left = deadline - time.monotonic()
                llr = np.r_[np.full(first, np.inf), -np.inf, np.ones(code.n - first - 1)]
                search = Runner(code, plan(code, "ml", "native"), nodes=nodes, seconds=max(left, 0))
                found = search.decode(llr, limits=np.array(lower - 1 + _MARGIN))
                if found.is_codeword and found.bits.sum() < best.sum():
                    best = found.bits
                bar.set_postfix_str(f"from {lower} to {best.sum()}", refresh=False)
                bar.update(int(found.iterations))
                nodes -= int(found.iterations)
                if best.sum() == lower:
                    break
                # The bound leaves out the one that is known.
                if found.bound + 1 <= lower or nodes <= 0 or left <= 0:
                    return Distance(int(best.sum()), best.copy(), lower)
            else:
                lower += step
    return Distance(int(best.sum()), best.copy(), int(best.sum()))


def _cyclic_period(code: Code, G: Bits) -> int:
    """The largest z such that turning every block of z bits by one place keeps the code."""
    for size in (z for z in range(code.n, 1, -1) if code.n % z == 0):
        order = np.roll(np.arange(code.n).reshape(-1, size), 1, axis=1).ravel()
        if not code.syndrome(G[0, order]).any() and not code.syndrome(G[:, order]).any():
            return size
    return 1
