"""How time and memory grow with the length."""

import pickle
import subprocess
import sys

import baselines
import numpy as np
import pytest

import lpdec

PEAK = """
import pickle, sys
decoder, llr = pickle.load(sys.stdin.buffer)
def peak():
    return int(next(line for line in open("/proc/self/status") if "VmHWM" in line).split()[1])
before = peak()
decoder.decode(llr)
print(before / 1024, peak() / 1024)
"""


def megabytes(decoder, llr):
    """The peak memory of a new process, before and after it decodes."""
    job = pickle.dumps((decoder, llr))
    output = subprocess.run(
        [sys.executable, "-c", PEAK], input=job, capture_output=True, check=True
    )
    return tuple(map(float, output.stdout.split()))


def admm_work(n):
    decoder = lpdec.ADMMDecoder(lpdec.codes.random_ldpc(n, n // 2, seed=1), max_iterations=200)
    return decoder, 1 + np.random.default_rng(0).standard_normal((16, n))  # too noisy to end early


@pytest.mark.parametrize("n", [1008, 64_800])
def test_admm_is_linear(n, measure, report):
    (decoder, llr), (short, short_llr) = admm_work(n), admm_work(504)
    seconds, result, rival = measure(lambda: decoder.decode(llr), rival=lambda: short(short_llr))
    before, after = megabytes(decoder, llr)
    each = seconds / result.iterations.sum()
    cells = {"µs an iteration": 1e6 * each, "ns an edge": 1e9 * each / (3 * n)}
    cells |= {"MB added": after - before, "bytes an edge": 2**20 * (after - before) / (3 * n)}
    report("`ADMMDecoder`, (3,6) code", f"n = {n:,}", **cells)
    assert result.iterations.mean() > 150
    # Leaving the caches costs a small factor. Quadratic growth would cost up to 128.
    assert each / n < 8 * rival / short.decode(short_llr).iterations.sum() / 504
    assert 2**20 * (after - before) < 2**21 + 600 * 3 * n


@pytest.mark.parametrize(
    ("name", "ebn0", "count"),
    [
        ("Margulis (2640,1320)", 1.5, 6),
        ("MacKay (8000,4000)", 1.5, 1),
    ],
)
def test_exact_lp_keeps_up_with_highs(name, ebn0, count, named_code, measure, report):
    code, optima = named_code(name), []
    decoder, llr = lpdec.AdaptiveLPDecoder(code), baselines.awgn_frames(code, ebn0, count)
    seconds, result, _ = measure(lambda: decoder.decode(llr), estimate=np.inf)
    highs = baselines.highs_adaptive(code, llr, optima).sum()
    assert result.objective == pytest.approx(optima, abs=1e-5)
    cells = {"fractional frames": f"{np.sum(~result.certified)} of {count}"}
    cells |= {"ours, ms": 1e3 * seconds / count, "HiGHS / ours": highs / seconds}
    cells["peak MB of the process"] = megabytes(decoder, llr)[1]
    report("`AdaptiveLPDecoder`", f"{name}, {ebn0} dB", **cells)
