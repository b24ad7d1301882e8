"""Interruption, memory, and the switch between instruction sets."""

import os
import signal
import sys
import time

import pytest
from reference import python

BUSY = """
import numpy as np, lpdec, sys
code, noise = lpdec.codes.tanner(), np.random.default_rng(0).standard_normal((100_000, 155))
print("ready", flush=True)
try:
    {call}
except KeyboardInterrupt:
    print("interrupted")
"""


@pytest.mark.parametrize(
    "call",
    [
        "lpdec.AdaptiveCutDecoder(code).decode(noise)",
        "lpdec.AdaptiveCutDecoder(code, solver='cvxopt').decode(noise)",
        "lpdec.MLDecoder(lpdec.codes.bch(255, 131)).decode(noise.ravel()[:255])",
        "lpdec.MLDecoder(code).decode(noise, workers=2)",
        "lpdec.ADMMDecoder(code, max_iterations=10**9).decode(noise)",
        "lpdec.simulate(lpdec.MLDecoder(lpdec.codes.bch(255, 131)), lpdec.AWGN(3))",
    ],
)
def test_ctrl_c_ends_work_that_would_take_hours(call):
    with python(BUSY.format(call=call)) as process:
        try:
            assert process.stdout.readline() == "ready\n"
            time.sleep(0.5)
            process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=60)[0] == "interrupted\n"
        finally:
            process.kill()


@pytest.mark.skipif(
    sys.platform != "linux" or "asan" in os.environ.get("LD_PRELOAD", ""),
    reason="needs a limit on address space",
)
def test_a_failed_allocation_raises_memory_error():
    program = """
import resource, numpy as np, lpdec
decoder = lpdec.OSDDecoder(lpdec.codes.hamming(16))
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 200 * 2**20,) * 2)
try:
    decoder.decode(-np.ones(2**16 - 1))
except MemoryError as error:
    print(error)
print(lpdec.MLDecoder(lpdec.codes.golay()).decode(np.arange(23.0) - 2).certified)
"""
    first, second = python(program).communicate()[0].splitlines()
    assert (first.startswith("cannot allocate"), second) == (True, "True")


@pytest.mark.parametrize(("name", "expected"), [("portable", "portable\n"), ("neon9", "")])
def test_the_environment_selects_the_vector_loops(name, expected):
    program = "from lpdec._kernels.simd import dispatch; print(dispatch.selected())"
    output, errors = python(program, env={**os.environ, "LPDEC_SIMD": name}).communicate()
    assert output == expected
    assert ("LPDEC_SIMD is 'neon9'" in errors) == (not expected)
