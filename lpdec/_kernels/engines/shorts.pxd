cimport cython
from libc.stdint cimport int16_t, int64_t

from lpdec._kernels.judge cimport Judge
from lpdec._kernels.runtime cimport Workspace
from lpdec._kernels.simd.dispatch cimport MAX_SHORTS, Loops, ShortState

ctypedef unsigned (*Pass)(const ShortState*, unsigned) noexcept nogil


# Vector lanes of 16-bit integers, each with a frame of its own. simd/shorts.h has the format.
@cython.final
cdef class ShortLanes(Workspace):
    cdef ShortState state
    cdef const Loops* loops
    cdef double mean  # the size that a frame's typical LLR is scaled to
    cdef int width  # of a padded row
    cdef int16_t* rows  # each lane's frame as it came in
    cdef unsigned every, busy, entering, converged
    cdef int64_t max_passes, passes, next_due
    cdef bint timed
    cdef Py_ssize_t frames[MAX_SHORTS]
    cdef int64_t starts[MAX_SHORTS]
    cdef double clocks[MAX_SHORTS]

    # Rows for quantise(), padded as it needs.
    cdef int16_t* allocate_rows(self, int count) except NULL
    # Empties the lanes, and chooses `loops` to suit the judge's batch.
    cdef void begin(self, Judge judge) noexcept nogil
    # Writes a frame's LLRs as integers, and returns the scale. NaN raises FloatingPointError.
    cdef double quantise(self, Judge judge, Py_ssize_t index, int16_t* row) except -1 nogil
    cdef int16_t* row(self, int lane) noexcept nogil
    # Starts a frame in a free lane, from that lane's row.
    cdef void put(self, Judge judge, int lane, Py_ssize_t index) noexcept nogil
    # Makes one pass. Returns the lanes that it freed: `converged`, or out of passes or of time.
    cdef int64_t step(self, Judge judge, Pass run) except -1 nogil
