"""The interface of the two simplex methods."""

from libc.stdint cimport uint64_t

cdef double PERTURBATION = 1e-12


cdef void fill_jitter(double* jitter, int n) noexcept nogil:
    cdef uint64_t state = 1
    cdef int i
    for i in range(n):
        state = state * 6364136223846793005ULL + 1442695040888963407ULL
        jitter[i] = PERTURBATION * (0.5 + (state >> 11) * 2.0 ** -54)


cdef int abstract() except -1 nogil:
    with gil:
        raise NotImplementedError


cdef class Simplex(Workspace):
    cdef int start(self, const Problem* problem) except -1 nogil:
        return abstract()

    cdef int warm_start(self, const float* multipliers) except -1 nogil:
        return 0

    cdef int solve(self, double cutoff, double* bound) except -1 nogil:
        return abstract()

    cdef int list_support(self, int* bits) except -1 nogil:
        return abstract()

    cdef int list_reduced_costs(self, double ceiling, Ranked* out) except -1 nogil:
        return abstract()

    cdef double proven_bound(self) except? -1 nogil:
        return abstract()

    cdef int refine(self) except -1 nogil:
        return abstract()

    cdef int rebuild(self) except -1 nogil:
        return abstract()

    cdef int drop_slack_cuts(self) except -1 nogil:
        return abstract()

    cdef int add_cut(self, const int* literals, int length) except -1 nogil:
        return abstract()

    cdef int fix(self, int bit, int value) except -1 nogil:
        return abstract()

    cdef int save(self, Buffer* out, bint whole) except -1 nogil:
        return abstract()

    cdef int restore(self, const char* saved) except -1 nogil:
        return abstract()
