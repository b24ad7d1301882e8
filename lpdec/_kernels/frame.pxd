# Every decoder works on a frame in flipped coordinates: u = x XOR the hard decision. Costs are
# then |llr| >= 0, each check carries a syndrome bit, and ties fall alike for every sent word.

from libc.stdint cimport int64_t, uint8_t

from lpdec._kernels.gf2 cimport Graph
from lpdec._kernels.runtime cimport Workspace
from lpdec._kernels.simd.dispatch cimport Loops

cpdef enum Outcome:
    # The values of lpdec.Status.
    CERTIFIED = 0
    CODEWORD = 1
    PSEUDOCODEWORD = 2
    LIMIT = 3
    INFEASIBLE = 4
    # The rest are unsettled, and users never see them.
    FAILED = 5  # the solver's answer did not pass its check
    UNCONFIRMED = 6  # within the tolerance, which is too coarse for this frame's small costs


cdef class BatchDecoder(Workspace):
    cdef Graph graph
    cdef const Loops* loops
    cdef int n, m

    # The batch. `wanted` (the syndromes) and `limits` may be NULL.
    cdef Py_ssize_t frames, unsettled
    cdef const double* llr
    cdef const uint8_t* wanted
    cdef const double* limits
    cdef uint8_t* bits
    cdef double* x
    cdef double* objective
    cdef double* bound
    cdef uint8_t* is_codeword
    cdef uint8_t* status
    cdef int64_t* iterations

    # The loaded frame. Costs are in units of `unit` LLRs, and infinite for a known bit.
    cdef Py_ssize_t frame
    cdef double* cost
    cdef uint8_t* hard
    cdef uint8_t* syndrome
    cdef bint unsatisfied  # the syndrome is not 0
    cdef bint has_known
    cdef double unit
    cdef double smallest  # the least positive cost, or infinity
    cdef double largest  # the greatest finite cost
    cdef double limit  # this frame's entry of `limits`, or infinity
    cdef double base  # llr @ hard decision, in the same units

    cdef double* point  # padded scratch, for a solver's answer
    cdef int* support
    cdef uint8_t* parities
    cdef double effort  # allowed for proving that known bits contradict the code

    # Decodes the batch. By default: load() and decode_frame() for each frame.
    cdef int run(self) except -1 nogil
    cdef int decode_frame(self) except -1 nogil
    cdef void load(self, Py_ssize_t frame) noexcept nogil

    # The gap to a proven bound within which a codeword of this cost is certified.
    cdef double tolerance(self, double cost) noexcept nogil
    cdef bint is_within_tolerance(self, double cost, double bound) noexcept nogil
    # A robust mean of the positive costs, which leaves out the huge ones of known bits.
    cdef double typical_cost(self) noexcept nogil

    # Writes the loaded frame's result, and is the only place that certifies. `bound` must be
    # proven from the original costs; u is padded, or NULL for the hard decision. `outcome`
    # is PSEUDOCODEWORD if u is said to be optimal, or else the status to report if u is not
    # certified. Returns the status.
    cdef int conclude(
        self, const double* u, double bound, int outcome, int64_t iterations
    ) except -1 nogil
    cdef bint is_contradictory(self) except -1
