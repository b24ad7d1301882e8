"""Ordered-statistics decoding (Fossorier and Lin) of order 2: good codewords for a search."""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t
from libc.string cimport memset

from lpdec._kernels.gf2 cimport bit_at, eliminate, toggle_bit
from lpdec._kernels.runtime cimport sort_ranked, spend

# Pairs are drawn from this many of the least reliable information bits, single flips from all.
cdef int PAIRED = 64


cdef class OrderedStatistics(Workspace):
    def __init__(self, Graph graph):
        self.graph, self.span = graph, min(graph.m, graph.n) // 64 + 1
        self.rows = <uint64_t*>self.allocate(<size_t>graph.m * graph.words, sizeof(uint64_t))
        self.patterns = <uint64_t*>self.allocate(
            <size_t>(graph.n + 1) * self.span, sizeof(uint64_t)
        )
        self.base = <uint64_t*>self.allocate(self.span, sizeof(uint64_t))
        self.tables = <double*>self.allocate(self.span * 8 * 256, sizeof(double))
        self.change = <double*>self.allocate(graph.n + 1, sizeof(double))
        self.ranked = <Ranked*>self.allocate(graph.n, sizeof(Ranked))
        self.columns = <int*>self.allocate(graph.n, sizeof(int))
        self.scratch = <int*>self.allocate(graph.m, sizeof(int))

    cdef void tabulate(self, const double* cost, int rank) noexcept nogil:
        """For each byte of a parity pattern, the cost of each of its values."""
        cdef int byte, bit, low
        cdef double* table
        cdef double price
        for byte in range((rank + 7) // 8):
            table = self.tables + 256 * byte
            for bit in range(8):
                price = cost[self.columns[8 * byte + bit]] if 8 * byte + bit < rank else 0
                for low in range(1 << bit):
                    table[(1 << bit) + low] = table[low] + price

    cdef int improve(
        self, const double* cost, const uint8_t* syndrome, const double* u, double* best,
        uint8_t* word,
    ) except -1 nogil:
        cdef int n = self.graph.n, words = self.graph.words, span = self.span
        cdef int i, r, w, a, b, byte, rank, count = 0, first = -1, second = -1
        cdef double value, start = 0, total
        cdef uint64_t pattern = 0
        cdef uint64_t* column
        for i in range(n):
            value = u[i] if u != NULL else 0
            self.ranked[i].index = i
            # Fractional bits come first, then those that the point has flipped, then by cost.
            if fabs(value - 0.5) < 0.499:
                self.ranked[i].key = fabs(value - 0.5) - 2
            else:
                self.ranked[i].key = -1 if value > 0.5 else cost[i]
        sort_ranked(self.ranked, n)
        for i in range(n):
            self.columns[i] = self.ranked[i].index
        self.graph.pack(syndrome, self.rows)
        rank = eliminate(self.rows, self.graph.m, words, self.columns, n, True, self.scratch)
        for r in range(rank, self.graph.m):
            if bit_at(self.rows + <size_t>r * words, n):
                return 0

        # The free information bits go to the front of `ranked`, least reliable first. Pattern 0
        # is empty and stands for no flip.
        for i in range(n):
            self.change[i] = 0
        for r in range(rank):
            self.change[self.columns[r]] = 1
        for i in range(n):
            if not self.change[self.ranked[i].index] and cost[self.ranked[i].index] < INFINITY:
                self.ranked[count] = self.ranked[i]
                count += 1
        memset(self.patterns, 0, <size_t>(count + 1) * span * sizeof(uint64_t))
        memset(self.base, 0, span * sizeof(uint64_t))
        for r in range(rank):
            if bit_at(self.rows + <size_t>r * words, n):
                toggle_bit(self.base, r)
        self.change[0] = 0
        for a in range(1, count + 1):
            i = self.ranked[a - 1].index
            column = self.patterns + <size_t>a * span
            for r in range(rank):
                column[r >> 6] |= <uint64_t>bit_at(self.rows + <size_t>r * words, i) << (r & 63)
            self.change[a] = cost[i]
            if u != NULL and u[i] > 0.5:
                start += cost[i]
                self.change[a] = -cost[i]
                for w in range(span):
                    self.base[w] ^= column[w]
        self.tabulate(cost, rank)
        spend(&self.work, 4 * <int64_t>(count + 256) * rank)

        for a in range(count + 1):
            for b in range(max(a, 1) if a <= PAIRED else 1):
                total = start + self.change[a] + self.change[b]
                for byte in range((rank + 7) // 8):
                    if total >= best[0]:
                        break
                    if byte % 8 == 0:
                        w = byte // 8
                        pattern = (
                            self.base[w] ^ self.patterns[a * span + w] ^ self.patterns[b * span + w]
                        )
                    total += self.tables[256 * byte + (pattern & 255)]
                    pattern >>= 8
                if total < best[0]:
                    best[0], first, second = total, a, b
        if first < 0:
            return 0
        memset(word, 0, n)
        for a in range(1, count + 1):
            i = self.ranked[a - 1].index
            word[i] = (u != NULL and u[i] > 0.5) ^ (a == first) ^ (a == second)
        for r in range(rank):
            word[self.columns[r]] = (
                bit_at(self.base, r)
                ^ bit_at(self.patterns + first * span, r)
                ^ bit_at(self.patterns + second * span, r)
            )
        best[0] = 0
        for i in range(n):
            if word[i]:
                best[0] += cost[i]
        return 1
