"""Decodes many mixed frames and tries to refute every certificate.

    python benchmarks/soak.py [FRAMES] [SEED]

On every frame, a certified word must be a codeword and no bound may exceed the sent word's cost.
A sample, weighted to the frames that took most work, is solved again by HiGHS.
"""

import resource
import sys
import time
from collections import Counter
from pathlib import Path

import baselines
import numpy as np
from scipy import optimize

import lpdec
from lpdec import codes

SECONDS_EACH = 0.25  # for one mix of code, channel, scale and decoder
DECODERS = [lpdec.AdaptiveLPDecoder, lpdec.AdaptiveCutDecoder, lpdec.MLDecoder, lpdec.ADMMDecoder]


def some_code(rng):
    n = 4 * int(rng.choice([4, 8, 12, 16, 24, 32, 110]))
    return [
        lambda: codes.random_ldpc(n, n // 2, seed=rng),
        lambda: codes.random_ldpc(n, 3 * n // 4, even_rows=False, seed=rng),
        lambda: codes.random_ldpc(n, n // 2, 2, seed=rng),
        lambda: codes.hamming(int(rng.integers(3, 6))),
        lambda: codes.bch(31, int(rng.choice([16, 21]))),
        lambda: lpdec.Code(rng.random((8, 18)) < 0.4),
        codes.golay,
        codes.tanner,
    ][rng.integers(8)]()


def some_channel(rng, code):
    level = rng.uniform(0.15, 1) * (0.5 if code.n > 200 else 1)
    return [
        lpdec.AWGN.from_ebn0(7 - 5 * level, code.rate),
        lpdec.BSC(0.15 * level * (1 - code.rate)),
        lpdec.BEC(0.8 * level * (1 - code.rate)),
    ][rng.integers(3)]


def independent_cost(code, llr, integral):
    """The LP optimum by HiGHS; if `integral` and the LP does not settle it, the ML cost."""
    known, optimum = np.isinf(llr), []
    finite = np.where(known, 1e3 * np.sign(llr), llr)
    if not integral:
        baselines.highs_adaptive(code, [finite], optimum)
        return optimum[0] - finite[known].clip(max=0).sum()
    parity = optimize.LinearConstraint(np.c_[code.H.toarray(), -2 * np.eye(code.m)], 0, 0)
    bounds = optimize.Bounds(0, np.r_[np.ones(code.n), np.full(code.m, code.n)])
    options = {"mip_rel_gap": 0}
    best = optimize.milp(
        np.pad(finite, (0, code.m)),
        constraints=parity,
        bounds=bounds,
        integrality=1,
        options=options,
    )
    return np.where(known, 0, llr) @ best.x[: code.n].round()


def count_fallbacks(decoder, tally):
    last = decoder._stages[-1]
    if len(decoder._stages) > 1:
        decode = last.decode

        def counted(llr, *rest):
            tally["fallbacks to CVXOPT"] += len(llr)
            return decode(llr, *rest)

        last.decode = counted


def soak_one(rng, tally):
    code = some_code(rng)
    kind, channel = DECODERS[rng.choice(4, p=[0.35, 0.3, 0.25, 0.1])], some_channel(rng, code)
    decoder, scale = kind(code), 10.0 ** rng.choice([0, 0, -9, 9, -200, 200])
    count_fallbacks(decoder, tally)
    shortened, size, end = rng.random() < 0.2, 100, time.monotonic() + SECONDS_EACH
    while time.monotonic() < end:
        size = min(2 * size, 2**20 // code.n)
        words = code.encode(rng.integers(0, 2, (size, code.k), np.uint8))
        llr = channel.llr(channel.transmit(words, rng))
        if shortened:
            llr[:, :3] = np.inf * (1.0 - 2 * words[:, :3])
        result, finite = decoder.decode(scale * llr), np.where(np.isinf(llr), 0, llr)
        sent, found = (np.einsum("ij,ij->i", finite, w) for w in (words, result.bits))
        slack, sure = 1e-9 * (1 + np.abs(sent)), result.certified
        invalid = code.syndrome(result.bits).any(axis=1) | (found > sent + slack)
        tally["wrong certificates"] += np.sum(sure & invalid)
        tally["wrong bounds"] += np.sum(result.bound / scale > sent + slack)
        tally["frames"] += size
        tally["certified"] += sure.sum()
        if kind is not lpdec.ADMMDecoder:
            tally["exact decoders left unproven"] += np.isin(result.status, (1, 3)).sum()
    for i in {int(result.iterations.argmax()), 0}:
        exact = sure[i] and code.n <= 32
        if exact or kind is lpdec.AdaptiveLPDecoder or (kind is lpdec.ADMMDecoder and sure[i]):
            differs = (
                abs(independent_cost(code, llr[i], exact) - result.objective[i] / scale) > 1e-5
            )
            tally["solved again"] += 1
            tally["wrong certificates" if sure[i] else "wrong optima"] += differs


def megabytes():
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 2**20


if __name__ == "__main__":
    target, seed = (
        float(sys.argv[1]) if sys.argv[1:] else 1e8,
        int(sys.argv[2]) if sys.argv[2:] else 0,
    )
    rng, tally, began = (
        np.random.default_rng(seed),
        Counter({"fallbacks to CVXOPT": 0}),
        time.monotonic(),
    )
    memory = [megabytes()]
    while tally["frames"] < target:
        soak_one(rng, tally)
        if len(memory) == 1 and tally["frames"] >= target / 20:
            memory.append(megabytes())
    for name, count in sorted(tally.items()):
        print(f"{name}: {count:,}")
    print(
        "MB at the start, after 5% and at the end:", *(f"{mb:.0f}" for mb in [*memory, megabytes()])
    )
    print(f"{time.monotonic() - began:.0f} s")
    sys.exit(any(count for name, count in tally.items() if name.startswith("wrong")))
