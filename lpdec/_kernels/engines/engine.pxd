from libc.stdint cimport int64_t

from lpdec._kernels.frame cimport Frame
from lpdec._kernels.judge cimport Ending, Judge
from lpdec._kernels.lp.simplex cimport Problem
from lpdec._kernels.runtime cimport Workspace


# What every engine offers. It holds no method of decoding: engines have parts for that.
# One thread at a time may use an engine.
cdef class Engine(Workspace):
    cdef bint finds_nan  # run() raises FloatingPointError on a NaN, so no earlier pass need look
    # Set by decode(): its point, padded, or NULL if it has none; and its count of its work.
    cdef const double* point
    cdef int64_t iterations
    # Set for decode(): multipliers for each edge from an earlier engine, or NULL.
    cdef const float* hint

    # Takes every pending frame to the judge. By default it calls take() on each.
    cdef int run(self, Judge judge) except -1 nogil
    # The same for the loaded frame. By default it calls decode().
    cdef int take(self, Judge judge) except -1 nogil
    # Improves the frame's word or bound, within its meter. Returns an Ending.
    cdef int decode(self, Frame frame) except -1 nogil


cdef inline Problem problem_of(Frame frame) noexcept nogil:
    return Problem(frame.cost, frame.syndrome, frame.smallest, frame.has_known, frame.version)


cdef Ending ending_of(int lp_status) noexcept nogil
# For a search that has raised the bound to the cutoff.
cdef Ending exhausted(Frame frame) noexcept nogil
