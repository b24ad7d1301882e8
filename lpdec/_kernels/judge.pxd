cimport cython
from libc.stdint cimport int64_t, uint8_t

from lpdec._kernels.frame cimport Frame
from lpdec._kernels.gf2 cimport Graph
from lpdec._kernels.runtime cimport Budget, Buffer, Workspace
from lpdec._kernels.simd.dispatch cimport Loops


cpdef enum Verdict:
    # The values of lpdec.Status.
    CERTIFIED = 0
    CODEWORD = 1
    PSEUDOCODEWORD = 2
    LIMIT = 3
    INFEASIBLE = 4
    # Users never see the rest.
    PENDING = 5  # the next engine gets the frame
    UNCONFIRMED = 6  # within the tolerance, which is too coarse for this frame's small costs


# How an engine says that its work on a frame ended. The judge believes only what it can check.
cdef enum Ending:
    FINISHED  # at the best point, or word, that the engine's method has
    STOPPED  # by the budget, or by the caller's limit or goal
    CONTRADICTED  # with a checked proof that no word exists
    FAILED  # numerically


# Holds one batch: its inputs, what is known of each frame, and its results.
@cython.final
cdef class Judge(Workspace):
    cdef Graph graph
    cdef Budget budget
    cdef const Loops* loops
    cdef int n, m
    cdef Frame frame
    cdef Py_ssize_t index  # of the loaded frame
    # The present engine passes on whatever it cannot prove, and not only what it fails on.
    cdef bint screening
    # Word operations allowed for showing that a frame has no word, if the engine cannot tell.
    cdef double effort

    cdef Py_ssize_t frames, unconfirmed
    cdef const double* llr
    cdef Py_ssize_t llr_stride  # 0 if all frames share their LLRs
    cdef const double* loaded_llr
    cdef const uint8_t* wanted  # the syndromes, or NULL
    cdef const double* limits  # or NULL, and so are the next two
    cdef const double* goals
    cdef double* seconds  # that each frame has taken, if there is a limit on them

    # While a frame is PENDING, `bits` is the best word if `is_codeword`, and `bound` is flipped.
    cdef uint8_t* bits
    cdef double* objective
    cdef double* bound
    cdef uint8_t* is_codeword
    cdef uint8_t* status
    cdef int64_t* iterations
    # Each x that is not just `bits`, and whose frame it is.
    cdef Buffer points, owners
    cdef Py_ssize_t point_count
    # Message passing's output LLRs are (beliefs + 1/2 if they are integers) * scales.
    cdef object beliefs, scales
    # Multipliers for each edge that one engine leaves for the next, and where each frame's are.
    cdef Buffer hints, hint_places
    cdef Py_ssize_t hint_count

    cdef int* support
    cdef int* ones
    cdef uint8_t* scratch
    cdef uint8_t* parities
    cdef Py_ssize_t claims[8]
    cdef int claim_count

    # The first PENDING frame from this one on, or `frames`.
    cdef Py_ssize_t next_pending(self, Py_ssize_t index) noexcept nogil
    # Puts a frame, and what earlier engines found, into `frame`, and starts its meter.
    cdef void load(self, Py_ssize_t index) noexcept nogil
    # Writes the loaded frame's result, and returns its Verdict. u is the engine's point, padded,
    # or NULL if it has only the frame's word to show.
    cdef int conclude(self, const double* u, Ending ending, int64_t iterations) except -1 nogil
    # The same without loading the frame, for a word that the engine has written to `bits`.
    # `unique`: its residual costs, in integers rounded down, are all positive. See engines/prover.
    cdef int claim(self, Py_ssize_t index, bint unique, int64_t iterations) except -1 nogil
    cdef int check_claims(self) except -1 nogil

    cdef int keep_point(self, const double* u, int count) except -1 nogil
    # Makes `beliefs`, as int16 or float32, and `scales`, and gives their data.
    cdef void* new_beliefs(self, bint integers, double** scales) except NULL
    cdef float* new_hint(self) except NULL nogil
    cdef const float* hint(self) noexcept nogil
    cdef double cost_of_bits(self, Py_ssize_t index) noexcept nogil
    cdef bint is_contradictory(self) except -1
