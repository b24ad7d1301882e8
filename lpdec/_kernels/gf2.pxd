from libc.stdint cimport uint8_t, uint64_t

from lpdec._kernels.runtime cimport Workspace


# H as a Tanner graph: the bits of each check and the checks of each bit. Never changes.
cdef class Graph(Workspace):
    cdef readonly int n, m, edges, max_degree
    cdef int words  # in a packed row, which holds its syndrome at bit n
    cdef int* row_start
    cdef int* row_bits
    cdef int* column_start
    cdef int* column_checks

    # out = H word + offset, where offset may be NULL. Returns the weight of out.
    cdef int multiply(self, const uint8_t* word, const uint8_t* offset, uint8_t* out) noexcept nogil
    # Writes m packed rows of [H | syndrome], where syndrome may be NULL.
    cdef void pack(self, const uint8_t* syndrome, uint64_t* rows) noexcept nogil


cdef inline bint bit_at(const uint64_t* row, int i) noexcept nogil:
    return (row[i >> 6] >> (i & 63)) & 1


cdef inline void toggle_bit(uint64_t* row, int i) noexcept nogil:
    row[i >> 6] ^= (<uint64_t>1) << (i & 63)


# Gaussian elimination on `count` columns, in the order given. Returns their rank r; the first r
# rows then have their pivots in the first r of `columns`, which is reordered to that end.
# `reduced` also clears above each pivot. `scratch` holds m integers.
cdef int eliminate(
    uint64_t* rows, int m, int words, int* columns, int count, bint reduced, int* scratch
) except -1 nogil
