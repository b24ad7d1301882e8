"""Each kernel against a plain NumPy version, on the Tanner code."""

import baselines
import numpy as np
import numpy_kernels as plain
import pytest

import lpdec
from lpdec import _channels, _cutsearch
from lpdec._kernels import gf2
from lpdec.codes.code import graph_of

CODE = lpdec.codes.tanner()
GRAPH, H, G = graph_of(CODE), CODE.H.toarray(), CODE.G.astype(np.float32)
CHECKS, EVEN = CODE.H.indices.reshape(CODE.m, -1), np.zeros(CODE.m, np.uint8)
RNG = np.random.default_rng(0)
LLR = baselines.awgn_frames(CODE, 3, 500)
LP = lpdec.AdaptiveLPDecoder(CODE)
VERTEX = next(x for x in LP.decode(LLR).x if np.any(x % 1))
POINT = np.abs(VERTEX - 0.2 * RNG.random(CODE.n))
MESSAGES = RNG.integers(0, 2, (2000, CODE.k), np.uint8)
WORDS, REDUNDANT = CODE.encode(MESSAGES), _cutsearch.RedundantChecks(GRAPH)
NOISY = (LLR < 0).view(np.uint8)


def count(cuts):
    return len(cuts[-1])


def failures(words):
    return CODE.syndrome(words).any(axis=1).mean()


# Ours, NumPy's, and a number from each that must agree.
CASES = {
    "sorted cut search": (
        lambda: _cutsearch.check_cuts(GRAPH, POINT, EVEN, 1e-9, True),
        lambda: plain.sorted_search(CHECKS, POINT),
        count,
    ),
    "linear cut search": (
        lambda: _cutsearch.check_cuts(GRAPH, POINT, EVEN, 1e-9),
        lambda: plain.linear_search(CHECKS, POINT),
        count,
    ),
    "redundant-check cuts": (
        lambda: REDUNDANT.cuts(VERTEX, EVEN, 1e-9),
        lambda: [plain.redundant_search(H, VERTEX)],
        lambda cuts: count(cuts) > 0,
    ),
    "Gaussian noise": (
        lambda: _channels.awgn(WORDS.ravel(), 0.8, RNG),
        lambda: 1 - 2.0 * WORDS + 0.8 * RNG.standard_normal(WORDS.shape),
        np.std,
    ),
    "Bernoulli noise": (
        lambda: _channels.bernoulli(WORDS.size, 0.3, RNG),
        lambda: RNG.random(WORDS.size) < 0.3,
        np.mean,
    ),
    "Polya urn": (
        lambda: _channels.polya(np.tile([0.3, 0.7], (2000, 1)), 155, 0.1, RNG),
        lambda: plain.polya(2000, 155, 0.3, 0.1, RNG),
        np.mean,
    ),
    "Markov noise": (
        lambda: _channels.markov(2000, 155, 0.05, 0.2, RNG),
        lambda: plain.markov(2000, 155, 0.05, 0.2, RNG),
        np.mean,
    ),
    "rank": (lambda: gf2.Encoder(GRAPH).rank, lambda: plain.eliminate(H, range(CODE.n))[1], float),
    "encoding": (
        lambda: CODE.encode(MESSAGES),
        lambda: (MESSAGES @ G).astype(np.uint8) & 1,
        np.sum,
    ),
    "syndromes": (
        lambda: CODE.syndrome(NOISY),
        lambda: np.bitwise_xor.reduce(NOISY[:, CHECKS], axis=2),
        np.sum,
    ),
    "dual simplex": (
        lambda: LP.decode(LLR[:100]).x,
        lambda: [plain.dual_simplex(CHECKS, row) for row in LLR[:100]],
        np.sum,
    ),
    "sum-product": (
        lambda: lpdec.SumProductDecoder(CODE)(LLR),
        lambda: plain.message_passing(CHECKS, LLR, True),
        failures,
    ),
    "min-sum": (
        lambda: lpdec.MinSumDecoder(CODE)(LLR),
        lambda: plain.message_passing(CHECKS, LLR, False),
        failures,
    ),
    "ADMM": (lambda: lpdec.ADMMDecoder(CODE)(LLR), lambda: plain.admm(CHECKS, LLR), failures),
}


@pytest.mark.parametrize("name", CASES)
def test_kernel(name, measure, report):
    ours, theirs, summary = CASES[name]
    repeats = 200 if "cut" in name else 1  # too short for the clock otherwise
    seconds, results, numpy_seconds = measure(
        lambda: [ours() for _ in range(repeats)], rival=lambda: [theirs() for _ in range(repeats)]
    )
    assert float(summary(results[0])) == pytest.approx(float(summary(theirs())), abs=0.02)
    report("kernel", name, **{"NumPy / ours": numpy_seconds / seconds})
