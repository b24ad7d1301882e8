from libc.stdint cimport uint8_t, uint64_t

from lpdec._kernels.gf2 cimport Graph
from lpdec._kernels.runtime cimport Ranked, Workspace


cdef class OrderedStatistics(Workspace):
    cdef Graph graph
    cdef int span  # words in a column of the reduced H
    cdef uint64_t* rows
    cdef uint64_t* patterns
    cdef uint64_t* base
    cdef double* tables
    cdef double* change
    cdef Ranked* ranked
    cdef int* columns
    cdef int* scratch

    # Looks near the point u (NULL for 0) for a word with this syndrome that costs less than
    # best[0]. If there is one, writes it to `word`, updates best[0] and returns 1.
    cdef int improve(
        self, const double* cost, const uint8_t* syndrome, const double* u, double* best,
        uint8_t* word,
    ) except -1 nogil
    cdef void tabulate(self, const double* cost, int rank) noexcept nogil
