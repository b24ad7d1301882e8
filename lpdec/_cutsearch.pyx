"""Cut search: the violated odd-set inequalities of H's checks and of redundant checks.

The Python functions return G x <= h as G's (values, rows, columns), followed by h.
"""

import numpy as np

from libc.math cimport fabs
from libc.string cimport memset

from lpdec._kernels.gf2 cimport bit_at, eliminate, toggle_bit
from lpdec._kernels.runtime cimport lowest_bit, parity_of, sort_ranked


cdef bint sorted_search(
    const double* x, const int* bits, int degree, int syndrome, double least,
    Ranked* ranked, int* literals,
) noexcept nogil:
    """Algorithm 1 of Cohen's thesis: sort the check's bits and grow V two at a time."""
    cdef int e, size = syndrome ^ 1
    cdef double inside = 0, total = 0
    for e in range(degree):
        ranked[e].key, ranked[e].index = -x[bits[e]], e
        total += x[bits[e]]
    sort_ranked(ranked, degree)
    if size and degree:
        inside = -ranked[0].key
    while size <= degree and inside > size - 1:
        if inside - (total - inside) - (size - 1) > least:
            for e in range(degree):
                literals[ranked[e].index] = 2 * bits[ranked[e].index] + (e < size)
            return True
        if size + 2 <= degree:
            inside -= ranked[size].key + ranked[size + 1].key
        size += 2
    return False


cdef class RedundantChecks(Workspace):
    def __init__(self, Graph graph):
        self.graph = graph
        self.rows = <uint64_t*>self.allocate(<size_t>graph.m * graph.words, sizeof(uint64_t))
        self.fractional = <uint64_t*>self.allocate(graph.words, sizeof(uint64_t))
        self.ones = <uint64_t*>self.allocate(graph.words, sizeof(uint64_t))
        self.ranked = <Ranked*>self.allocate(graph.n, sizeof(Ranked))
        self.columns = <int*>self.allocate(graph.n, sizeof(int))
        self.scratch = <int*>self.allocate(graph.m, sizeof(int))
        self.support = <int*>self.allocate(graph.n + 1, sizeof(int))

    cdef int reduce(
        self, const double* x, const int* support, int size, const uint8_t* syndrome, Meter* meter
    ) except -1 nogil:
        cdef int i, count = 0, words = self.graph.words
        memset(self.fractional, 0, words * sizeof(uint64_t))
        memset(self.ones, 0, words * sizeof(uint64_t))
        toggle_bit(self.ones, self.graph.n)
        for i in range(self.graph.n):
            if x[i] > 0.5:
                toggle_bit(self.ones, i)
            if INTEGRAL < x[i] < 1 - INTEGRAL:
                toggle_bit(self.fractional, i)
                self.ranked[count].key, self.ranked[count].index = fabs(x[i] - 0.5), i
                count += 1
        sort_ranked(self.ranked, count)
        for i in range(count):
            self.columns[i] = self.ranked[i].index
        self.graph.pack(syndrome, self.rows)
        eliminate(self.rows, self.graph.m, words, self.columns, count, True, self.scratch)
        return self.graph.m

    cdef int cut(self, int r, const double* x, double least, int* literals) noexcept nogil:
        cdef int w, length = 0, words = self.graph.words, n = self.graph.n
        cdef const uint64_t* row = self.rows + <size_t>r * words
        cdef uint64_t bits, overlap = 0
        cdef double total = 0, largest = 0, value
        # Their Theorem 1: the fractional bits alone rule out most rows.
        for w in range(words):
            overlap ^= row[w] & self.ones[w]
            bits = row[w] & self.fractional[w]
            while bits:
                value = x[64 * w + lowest_bit(bits)]
                value = min(value, 1 - value)
                total += value
                largest = max(largest, value)
                bits &= bits - 1
            if total >= 1 - least:
                return -1
        if not parity_of(overlap) and 2 * largest - total <= least:
            return -1
        for w in range(words):
            bits = row[w]
            while bits:
                self.support[length] = 64 * w + lowest_bit(bits)
                length += 1
                bits &= bits - 1
        length -= bit_at(row, n)
        value = linear_search(x, self.support, length, bit_at(row, n), literals)
        return length if value > least else -1

    def cuts(self, const double[::1] x, const uint8_t[::1] syndrome, double least):
        """The cuts from redundant checks that x violates by more than `least`."""
        cdef int r, length, count = 0, m = self.graph.m, n = self.graph.n
        cdef int[::1] start = np.zeros(m + 1, np.intc)
        found = np.empty(8 * n, np.intc)
        cdef int[::1] literals = found
        if m:
            with nogil:
                self.reduce(&x[0], NULL, 0, &syndrome[0], NULL)
        for r in range(m):
            if start[count] + n >= literals.shape[0]:
                literals = found = np.concatenate([found, found])
            length = self.cut(r, &x[0], least, &literals[start[count]])
            if length >= 0:
                start[count + 1] = start[count] + length
                count += 1
        return _inequalities(literals, start, count)


def check_cuts(
    Graph graph, const double[::1] x, const uint8_t[::1] syndrome, double least, bint sort=False
):
    """The cuts from H's own checks that x violates by more than `least`."""
    cdef Workspace memory = Workspace()
    cdef Ranked* ranked = <Ranked*>memory.allocate(graph.max_degree, sizeof(Ranked))
    cdef int[::1] literals = np.empty(graph.edges + 1, np.intc)
    cdef int[::1] start = np.zeros(graph.m + 1, np.intc)
    cdef int check, degree, count = 0
    cdef const int* bits
    cdef int* out
    for check in range(graph.m):
        bits = graph.row_bits + graph.row_start[check]
        degree = graph.row_start[check + 1] - graph.row_start[check]
        out = &literals[start[count]]
        if sort:
            if not sorted_search(&x[0], bits, degree, syndrome[check], least, ranked, out):
                continue
        elif linear_search(&x[0], bits, degree, syndrome[check], out) <= least:
            continue
        start[count + 1] = start[count] + degree
        count += 1
    return _inequalities(literals, start, count)


def nearby_cuts(Graph graph, const double[::1] x, const uint8_t[::1] syndrome, double slack):
    """The inequalities of H's checks that x misses, or meets with less than `slack` to spare.

    They are sought among each check's tightest one and those that differ from it in two bits,
    one of them the bit nearest 1/2. No other can be tight inside the polytope.
    """
    cdef int check, e, degree, nearest, size, count = 0
    cdef int[::1] tightest = np.empty(graph.max_degree + 1, np.intc)
    cdef int[::1] start = np.zeros(graph.edges + 1, np.intc)
    found = np.empty(2 * graph.edges + 1, np.intc)
    cdef int[::1] literals = found
    cdef const int* bits
    cdef double spare, extra
    for check in range(graph.m):
        bits = graph.row_bits + graph.row_start[check]
        degree = graph.row_start[check + 1] - graph.row_start[check]
        spare, nearest = -linear_search(&x[0], bits, degree, syndrome[check], &tightest[0]), 0
        for e in range(degree):
            if fabs(x[bits[e]] - 0.5) < fabs(x[bits[nearest]] - 0.5):
                nearest = e
        for e in range(degree):
            extra = 2 - 2 * (
                literal_sum(&x[0], &tightest[e], 1) + literal_sum(&x[0], &tightest[nearest], 1)
            )
            if spare + extra * (e != nearest) >= slack:
                continue
            size = start[count]
            if size + degree >= literals.shape[0]:
                literals = found = np.concatenate([found, found])
            literals[size:size + degree] = tightest[:degree]
            literals[size + e] ^= 1
            literals[size + nearest] ^= 1
            start[count + 1] = size + degree
            count += 1
    return _inequalities(literals, start, count)


cdef tuple _inequalities(const int[::1] literals, const int[::1] start, int count):
    cdef int r, e, size = start[count]
    result = np.empty(size), np.empty(size, np.intp), np.empty(size, np.intp), np.empty(count)
    cdef double[::1] values = result[0], limits = result[3]
    cdef Py_ssize_t[::1] rows = result[1], columns = result[2]
    for r in range(count):
        limits[r] = -1
        for e in range(start[r], start[r + 1]):
            values[e], rows[e], columns[e] = 2 * (literals[e] & 1) - 1, r, literals[e] >> 1
            limits[r] += literals[e] & 1
    return result
