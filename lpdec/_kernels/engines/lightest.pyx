"""The first and cheapest try of an exact search."""

import numpy as np

cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY

from lpdec._kernels.gf2 cimport Graph


@cython.final
cdef class LightestBits(Workspace):
    def __init__(self, Graph graph):
        cdef int check, e
        cdef uint64_t[::1] keys = np.random.PCG64(0).random_raw(graph.m)
        self.check_keys = <uint64_t*>self.allocate(graph.m, sizeof(uint64_t))
        self.bit_keys = <uint64_t*>self.allocate(graph.n, sizeof(uint64_t))
        for check in range(graph.m):
            self.check_keys[check] = keys[check]
            for e in range(graph.row_start[check], graph.row_start[check + 1]):
                self.bit_keys[graph.row_bits[e]] ^= keys[check]

    cdef void search(self, Frame frame) noexcept nogil:
        cdef Ranked* bits = self.bits
        cdef uint64_t key = 0
        cdef int i, place
        for i in range(FEW + 1):
            bits[i] = Ranked(INFINITY, 0)
        for i in range(frame.n):
            if frame.cost[i] < bits[FEW].key:
                place = FEW
                while place and bits[place - 1].key > frame.cost[i]:
                    bits[place], place = bits[place - 1], place - 1
                bits[place] = Ranked(frame.cost[i], i)
        for i in range(frame.m):
            key ^= self.check_keys[i] & -<uint64_t>frame.syndrome[i]
        self.ceiling = min(bits[FEW].key, frame.best)
        self.extend(frame, 0, 0, 0, key)
        frame.raise_bound(self.ceiling * (1 - 2 * FEW * DBL_EPSILON))

    cdef void extend(
        self, Frame frame, int first, int count, double cost, uint64_t key
    ) noexcept nogil:
        cdef int place, bit
        cdef double total
        for place in range(first, FEW):
            total, bit = cost + self.bits[place].key, self.bits[place].index
            if total >= self.ceiling:
                return
            self.ones[count] = bit
            if key == self.bit_keys[bit] and frame.graph.has_syndrome(
                self.ones, count + 1, frame.syndrome, frame.parities
            ):
                frame.offer_ones(self.ones, count + 1)
                self.ceiling = total
            elif total + self.bits[place + 1].key < self.ceiling:
                self.extend(frame, place + 1, count + 1, total, key ^ self.bit_keys[bit])
