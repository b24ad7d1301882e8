from libc.stdint cimport int64_t, uint8_t

from lpdec._cutsearch cimport RedundantChecks
from lpdec._kernels.frame cimport BatchDecoder
from lpdec._kernels.lp.tableau cimport Tableau


# The solving methods return an Outcome: PSEUDOCODEWORD at an optimum, integral or not; LIMIT
# once `proven` has reached the cutoff, or time or rounds have run out; INFEASIBLE, with a
# checked proof; or FAILED.
cdef class Simplex(BatchDecoder):
    cdef Tableau tableau
    cdef RedundantChecks redundant
    cdef int64_t max_rounds
    cdef double proven  # the bound that the last check found
    cdef double deadline
    cdef uint8_t* waiting  # for each check: it has a pending cut
    cdef int* queue
    cdef double* distance_sums
    cdef double* largest_distances
    cdef double* violations
    cdef int* basis
    cdef Py_ssize_t basis_room
    # One more inequality, which is priced like a check if extra_length > 0.
    cdef int* extra
    cdef int extra_length
    cdef double extra_target

    cdef void start(self) noexcept nogil
    cdef void use_steepest_edge(self) noexcept nogil
    cdef int rebuild(self) except -1 nogil
    cdef int sweep(self) noexcept nogil
    cdef int add_check_cut(self, int check) noexcept nogil
    cdef int blocked(self, int row) noexcept nogil
    cdef bint reaches(self, double cutoff) noexcept nogil
    cdef int sweep_and_pivot(self, double cutoff) except -1 nogil
    cdef void drop_satisfied_cuts(self, bint redundant_too) noexcept nogil
    cdef inline bint has_room(self, int rows) noexcept nogil
    cdef void add_violated_cuts(self) noexcept nogil
    cdef int steepest_row(self, int* violated) noexcept nogil
    cdef int steepest_edge(self, double cutoff) except -1 nogil
    cdef int solve(self, double cutoff) except -1 nogil
    cdef bint is_integral(self) noexcept nogil
    # solve(), then rounds of redundant-check cuts that are violated by more than `least`.
    cdef int tighten(self, double cutoff, int64_t rounds, double least) except -1 nogil
    # Whether the bound meets the point's cost, if need be after refining the multipliers.
    cdef bint is_optimal(self) noexcept nogil
    # tighten() and is_optimal(), with a second try from a rebuilt tableau.
    cdef int optimise(self, double cutoff, int64_t rounds, double least) except -1 nogil
