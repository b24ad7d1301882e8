cimport cython
from libc.stdint cimport int16_t, int64_t

from lpdec._kernels.engines.shorts cimport ShortLanes
from lpdec._kernels.judge cimport Judge
from lpdec._kernels.runtime cimport Workspace
from lpdec._kernels.simd.dispatch cimport MAX_SHORTS


# Takes guessed codewords to the judge, each with a proof if it finds one.
@cython.final
cdef class Prover(Workspace):
    cdef ShortLanes lanes
    cdef int16_t* quantised
    cdef int64_t iterations[MAX_SHORTS]
    cdef double scales[MAX_SHORTS]

    cdef void begin(self, Judge judge) noexcept nogil
    # Takes over a frame whose word is in the judge's `bits`. `row` and `scale` are as
    # quantise() gives them, or NULL. It is concluded at some time up to finish().
    cdef int take(
        self, Judge judge, Py_ssize_t index, const int16_t* row, double scale, int64_t iterations
    ) except -1 nogil
    cdef int finish(self, Judge judge) except -1 nogil

    cdef int step(self, Judge judge) except -1 nogil
    cdef double deficit(self, int lane) noexcept nogil
