"""Each decoder against adaptive LP decoding on HiGHS, and against `ldpc`'s sum-product."""

import functools
import time

import baselines
import numpy as np
import pytest

import lpdec
from lpdec._kernels.simd import dispatch

TANNER, SHORT, LONG = "Tanner", "MacKay 96.33.964", "MacKay (1008,504)"
LP, CUTS, ML = lpdec.AdaptiveLPDecoder, lpdec.AdaptiveCutDecoder, lpdec.MLDecoder
FRAMES = {TANNER: 20_000, SHORT: 20_000, LONG: 300, "MacKay (8000,4000)": 30}
WORK = [
    *((LP, TANNER, ebn0) for ebn0 in (2, 3, 4)),
    *((LP, SHORT, ebn0) for ebn0 in (3, 5)),
    *((LP, LONG, ebn0) for ebn0 in (2, 3)),
    (LP, "MacKay (8000,4000)", 3),
    *((CUTS, TANNER, ebn0) for ebn0 in (2, 3)),
    (CUTS, SHORT, 3),
    *((ML, TANNER, ebn0) for ebn0 in (3, 4)),
    (ML, SHORT, 3),
    *(
        (kind, name, 3)
        for kind in (lpdec.ADMMDecoder, lpdec.SumProductDecoder, lpdec.MinSumDecoder)
        for name in (TANNER, LONG)
    ),
]


@functools.cache
def frames(code, ebn0, count):
    """The LLRs, each frame's LP optimum, and each frame's time on HiGHS."""
    llr, optima = baselines.awgn_frames(code, ebn0, count), []
    seconds = baselines.highs_adaptive(code, llr, optima)
    return llr, np.array(optima), seconds


@functools.cache
def ldpc_seconds(code, ebn0, count, method):
    return baselines.ldpc_package(code, frames(code, ebn0, count)[0], method).sum()


def estimate(decoder, llr):
    start = time.process_time()
    decoder.decode(llr[: len(llr) // 10 + 1])
    return 10 * (time.process_time() - start)


def check(decoder, result, optima):
    """A fast wrong answer must not pass for a result."""
    if type(decoder) in (LP, lpdec.FeldmanDecoder):
        assert result.objective == pytest.approx(optima, abs=1e-5)
    assert np.all(result.objective[result.certified] >= optima[result.certified] - 1e-5)
    assert result.certified.all() or not isinstance(decoder, ML)


@pytest.mark.parametrize("loops", dispatch.available())
@pytest.mark.parametrize(("kind", "name", "ebn0"), WORK)
def test_default_solver(kind, name, ebn0, loops, named_code, measure, report):
    code, count, widest = named_code(name), FRAMES[name], dispatch.available()[0]
    llr, optima, highs = frames(code, ebn0, count)
    dispatch.select(loops)
    try:
        decoder = kind(code)
        seconds, result, _ = measure(lambda: decoder.decode(llr), estimate(decoder, llr))
    finally:
        dispatch.select(widest)
    check(decoder, result, optima)
    cells = {f"HiGHS / ours, {loops}": highs.sum() / seconds}
    if loops == widest:
        method = "minimum_sum" if kind is lpdec.MinSumDecoder else "product_sum"
        rival = ldpc_seconds(code, ebn0, count, method)
        times = {"ours, µs": 1e6 * seconds / count, "HiGHS, µs": 1e6 * highs.mean()}
        cells = {**times, "ldpc, µs": 1e6 * rival / count, "ldpc / ours": rival / seconds, **cells}
    report("default solver", f"`{kind.__name__}`, {name}, {ebn0} dB", **cells)


@pytest.mark.parametrize(
    ("kind", "options", "count"),
    [
        (LP, {"solver": "native"}, 20_000),
        (LP, {"solver": "cvxopt"}, 2000),
        (CUTS, {"solver": "native"}, 20_000),
        (CUTS, {"solver": "cvxopt"}, 2000),
        (ML, {"solver": "native"}, 20_000),
        (ML, {"solver": "cvxopt"}, 50),
        (lpdec.FeldmanDecoder, {"solver": "native"}, 20_000),
        *(
            (lpdec.FeldmanDecoder, {"solver": "cvxopt", "polytope": form}, 50)
            for form in ("projected", "local", "high-density")
        ),
    ],
    ids=str,
)
def test_each_solver(kind, options, count, named_code, measure, report):
    code = named_code(TANNER)
    llr, optima, highs = (part[:count] for part in frames(code, 3, FRAMES[TANNER]))
    decoder = kind(code, **options)
    seconds, result, _ = measure(lambda: decoder.decode(llr), estimate(decoder, llr))
    check(decoder, result, optima)
    cells = {
        "frames": count,
        "ours, µs": 1e6 * seconds / count,
        "HiGHS / ours": highs.sum() / seconds,
        "ldpc / ours": baselines.ldpc_package(code, llr).sum() / seconds,
    }
    if kind is LP and options["solver"] == "cvxopt":
        cells["plain CVXOPT / ours"] = baselines.plain_cvxopt(code, llr).sum() / seconds
    report("Tanner, 3 dB", f"`{kind.__name__}`, {', '.join(options.values())}", **cells)
