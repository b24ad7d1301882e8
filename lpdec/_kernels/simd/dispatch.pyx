"""Chooses the vector loops: the widest that the processor has, unless LPDEC_SIMD names others."""

import os

cdef extern from "loops.h" nogil:
    const Loops* lp_avx512()
    const Loops* lp_avx2()
    const Loops* lp_portable()

NAMES = ("avx512", "avx2", "portable")
cdef const Loops* tables[3]
tables[:] = [lp_avx512(), lp_avx2(), lp_portable()]
cdef int chosen = 2


def available():
    """The names of the loops that run on this machine, widest first."""
    return [NAMES[i] for i in range(3) if tables[i] != NULL]


def selected():
    return NAMES[chosen]


def select(name):
    global chosen
    if name not in available():
        raise ValueError(
            f"LPDEC_SIMD is {name!r}, but this machine runs only {', '.join(available())}"
        )
    chosen = NAMES.index(name)


cdef const Loops* widest_loops() noexcept nogil:
    return tables[chosen]


cdef const Loops* loops_for(Py_ssize_t frames, Py_ssize_t edges) noexcept nogil:
    # While the lanes fit the cache, AVX2's are quicker than narrower ones even for one frame.
    cdef int i = chosen, narrowest = 1 if edges < 4096 else 2
    while i < narrowest and tables[i + 1] != NULL and tables[i + 1].lanes >= frames:
        i += 1
    return tables[i]


select(os.environ.get("LPDEC_SIMD") or available()[0])
