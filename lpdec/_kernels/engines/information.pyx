"""The most reliable information set of a frame (Fossorier and Lin), and the words around it."""

import numpy as np

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libc.string cimport memcpy, memset

from lpdec._kernels.gf2 cimport Span, eliminate, toggle_bit
from lpdec._kernels.runtime cimport charge, is_late, is_spent, lowest_bit, sort_spread, spend
from lpdec._kernels.simd.dispatch cimport padded

# The cutoff's price. One bit's is clipped just above it, so that eight of them fit 16 bits.
cdef int FULL_PRICE = 8000
cdef int DEAREST = 8100
# An elimination may do this much work, some hundredths of a second, whatever the time.
cdef int64_t LATE_WORK = 1 << 23


@cython.final
cdef class InformationSet(Workspace):
    """It is quicker if told the bits whose weight is always 0, in order."""

    def __init__(self, Graph graph, punctured=()):
        cdef int n = graph.n, check, e, lowest
        cdef Span span = Span(n, graph.words)
        cdef uint64_t* row = <uint64_t*>span.allocate(graph.words, sizeof(uint64_t))
        self.graph, self.checks = graph, <int*>self.allocate(graph.m, sizeof(int))
        with nogil:
            for check in range(graph.m):
                memset(row, 0, graph.words * sizeof(uint64_t))
                for e in range(graph.row_start[check], graph.row_start[check + 1]):
                    toggle_bit(row, graph.row_bits[e])
                lowest = span.reduce(row)
                if lowest >= 0:
                    span.insert(row, lowest)
                    self.checks[self.check_count] = check
                    self.check_count += 1
                spend(&self.work, <int64_t>(span.rank // 4 + 1) * graph.words)
        self.words = max((self.check_count + 63) // 64, 1)
        self.stride = padded(n + 1) + 8
        cdef size_t size = self.words * sizeof(uint64_t)
        self.initial = <uint64_t*>self.allocate(n, size)
        self.sums = <uint64_t*>self.allocate(self.check_count, size)
        self.solve_for(np.array(punctured, np.intc))
        self.matrix = <uint64_t*>self.allocate(self.stride, size)
        self.columns = <uint64_t*>self.allocate(n, size)
        self.changed = <uint64_t*>self.allocate(1, size)
        self.parity = <uint64_t*>self.allocate(1, size)
        self.pattern = <uint64_t*>self.allocate(1, size)
        self.tables = <uint16_t*>self.allocate(self.words, 8 * 256 * sizeof(uint16_t))
        self.parity_bits = <int*>self.allocate(self.words, 64 * sizeof(int))
        self.bits = <int*>self.allocate(n, sizeof(int))
        self.prices = <int*>self.allocate(n, sizeof(int))
        self.ones = <int*>self.allocate(n + 1, sizeof(int))
        self.counts = <int*>self.allocate(n + 1, sizeof(int))
        self.ranked = <Ranked*>self.allocate(n, sizeof(Ranked))
        self.spare = <Ranked*>self.allocate(n, sizeof(Ranked))
        self.zeros = <uint8_t*>self.allocate(n, 1)

    cdef int solve_for(self, int[::1] bits) except -1:
        """Set `initial` to H, reduced on these bits, so that a frame finds their pivots done."""
        cdef int n = self.graph.n, rank = self.check_count, r, e, w, column
        cdef size_t words = (n + rank) // 64 + 1
        cdef uint64_t[:, ::1] rows = np.zeros((rank + 1, words), np.uint64)
        cdef int[::1] scratch = np.empty(rank + 1, np.intc)
        cdef const int* start = self.graph.row_start
        cdef uint64_t ones
        for r in range(rank):
            toggle_bit(&rows[r, 0], n + r)
            for e in range(start[self.checks[r]], start[self.checks[r] + 1]):
                toggle_bit(&rows[r, 0], self.graph.row_bits[e])
        if bits.shape[0]:
            eliminate(&rows[0, 0], rank, words, &bits[0], bits.shape[0], True, &scratch[0])
        for r in range(rank):
            for w in range(<int>words):
                ones = rows[r, w]
                while ones:
                    column, ones = 64 * w + lowest_bit(ones), ones & (ones - 1)
                    if column < n:
                        toggle_bit(self.initial + <size_t>column * self.words, r)
                    else:
                        toggle_bit(self.sums + <size_t>(column - n) * self.words, r)
        return 0

    cdef int choose(self, Frame frame, const double* weight, const uint8_t* origin) except -1 nogil:
        cdef int i, w, count = 0, n = frame.n, words = self.words
        cdef uint64_t* syndrome = self.pattern
        cdef uint64_t lit
        self.origin = origin if origin != NULL else self.zeros
        for i in range(n):
            self.ranked[count] = Ranked(weight[i], i)
            count += weight[i] < INFINITY
        sort_spread(self.ranked, count, self.spare, self.counts)
        memset(syndrome, 0, words * sizeof(uint64_t))
        for w in range(words):
            for i in range(self.check_count):
                lit = frame.syndrome[self.checks[i]]
                syndrome[w] ^= self.sums[<size_t>i * words + w] & -lit
            for i in range(n if origin != NULL else 0):
                syndrome[w] ^= self.initial[<size_t>i * words + w] & -<uint64_t>origin[i]
            for i in range(count):
                self.matrix[w * self.stride + i] = (
                    self.initial[<size_t>self.ranked[i].index * words + w]
                )
            self.matrix[w * self.stride + count] = syndrome[w]
        cdef int outcome = self.reduce(frame, count)
        if outcome != CHOSEN:
            return outcome
        memcpy(self.parity, self.changed, words * sizeof(uint64_t))
        for i in range(64 * words if origin != NULL else 0):
            if self.parity_bits[i] >= 0 and origin[self.parity_bits[i]]:
                toggle_bit(self.parity, i)
        self.scale = 0
        self.offer(frame, NULL, 0)
        # The other rows follow from the basis, but a caller's syndrome need not.
        if frame.may_be_infeasible and self.check_count < frame.m and frame.best < INFINITY:
            if frame.graph.multiply(frame.word, frame.syndrome, frame.parities):
                frame.best = INFINITY
                return NO_WORD
        self.set_prices(frame)
        return CHOSEN

    cdef int reduce(self, Frame frame, int count) except -1 nogil:
        """On the first `count` columns of `matrix`, followed by the syndrome."""
        cdef int position, w, source, row = 0, size = 0, words = self.words
        cdef int* positions = self.counts  # of the information bits
        cdef uint64_t* pivot = self.pattern
        cdef uint64_t unused, others
        cdef int64_t began = frame.meter.work
        for position in range(count + 1):
            source = -1
            for w in range(row >> 6, words if row < self.check_count else 0):
                unused = self.matrix[w * self.stride + position]
                unused = unused >> (row & 63) << (row & 63) if w == row >> 6 else unused
                if unused:
                    source = 64 * w + lowest_bit(unused)
                    break
            if source < 0:
                positions[size] = position
                size += 1
                continue
            if position == count:
                return NO_WORD
            if frame.meter.work > began + LATE_WORK and is_late(&frame.meter):
                return TOO_LATE
            for w in range(words):
                pivot[w] = self.matrix[w * self.stride + position]
            pivot[row >> 6] &= ~(<uint64_t>1 << (row & 63))
            others = source != row
            for w in range(words):
                others |= pivot[w]
            if others:
                frame.loops.pivot_columns(
                    self.matrix, self.stride, words, position + 1, count + 1, row, source, pivot
                )
            self.ones[row] = self.ranked[position].index
            row += 1
            charge(&frame.meter, 10 + (count - position) * (words + 1) // 6 * (others != 0))
        self.rank, self.size = row, size - 1
        for w in range(64 * words):
            row = self.rank - 64 * (w // 64 + 1) + w % 64
            self.parity_bits[w] = self.ones[row] if row >= 0 else -1
        self.gather(count, self.changed)
        for w in range(self.size):
            position = positions[self.size - 1 - w]
            self.bits[w] = self.ranked[position].index
            self.gather(position, self.columns + <size_t>w * words)
        return CHOSEN

    cdef void gather(self, int position, uint64_t* out) noexcept nogil:
        """Copy a column of `matrix`, in which the heaviest parity bit is row rank - 1."""
        cdef const uint64_t* column = self.matrix + position
        cdef int w, low, shift = self.rank & 63
        for w in range(self.words):
            low = (self.rank >> 6) - w - 1
            out[w] = column[low * self.stride] >> shift if low >= 0 else 0
            if shift and low >= -1:
                out[w] |= column[(low + 1) * self.stride] << (64 - shift)

    cdef void set_prices(self, Frame frame) noexcept nogil:
        cdef const double* cost = frame.cost
        cdef double scale = FULL_PRICE / max(min(frame.cutoff, 1e200), 1e-250)
        cdef int i, byte, bit, low, high, price
        cdef uint16_t halves[2][16]
        cdef uint16_t* table
        self.scale, self.base_price = scale, 0
        for i in range(self.size):
            price = <int>min(cost[self.bits[i]] * scale, DEAREST)
            self.prices[i] = -price if self.origin[self.bits[i]] else price
        if self.origin != self.zeros:
            for i in range(frame.n):
                self.base_price += <int>min(cost[i] * scale, DEAREST) * self.origin[i]
        halves[0][0] = halves[1][0] = 0
        for byte in range(8 * self.words):
            for bit in range(8):
                i = self.parity_bits[8 * byte + bit]
                price = <int>min(cost[i] * scale, DEAREST) if i >= 0 else 0
                self.base_price -= price * self.origin[max(i, 0)]
                for low in range(1 << bit % 4):
                    halves[bit // 4][(1 << bit % 4) + low] = halves[bit // 4][low] + price
            table = self.tables + 256 * byte
            for high in range(16):
                for low in range(16):
                    table[16 * high + low] = halves[1][high] + halves[0][low]
        frame.meter.work += 500 * self.words

    cdef bint offer(self, Frame frame, const int* places, int count) noexcept nogil:
        cdef int c, w, i, weight = 0, words = self.words, price = self.base_price
        cdef uint64_t bits
        for c in range(count):
            price += self.prices[places[c]]
        for w in range(words):
            bits = self.parity[w]
            for c in range(count):
                bits ^= self.columns[<size_t>places[c] * words + w]
            self.pattern[w] = bits
            price += price_of(self.tables + 2048 * w, bits)
        if self.scale and price >= price_limit(frame.cutoff, self.scale):
            return False
        cdef uint8_t* word = <uint8_t*>memcpy(self.spare, self.origin, frame.n)
        for c in range(count):
            word[self.bits[places[c]]] ^= 1
        for i in range(64 * words):
            if self.parity_bits[i] >= 0:
                word[self.parity_bits[i]] = self.pattern[i >> 6] >> (i & 63) & 1
        weight = frame.loops.list_ones(word, frame.n, self.ones)
        frame.meter.work += 2 * frame.n
        return frame.offer_ones(self.ones, weight)

    cdef int reprocess(self, Frame frame, int order) except -1 nogil:
        cdef int changes
        for changes in range(1, min(order, self.size) + 1):  # good words first, to prune the rest
            if changes > 1 and frame.cutoff * self.scale < FULL_PRICE // 8:
                self.set_prices(frame)
            self.extend(frame, 0, changes, self.base_price, self.parity[0])
        return 0

    cdef int extend(
        self, Frame frame, int depth, int order, int price, uint64_t top
    ) except -1 nogil:
        """Add one more change, lightest first, to those in `counts`."""
        cdef int* places = self.counts
        cdef int limit = price_limit(frame.cutoff, self.scale), place
        cdef uint64_t changed
        for place in range(self.size - 1, places[depth - 1] if depth else -1, -1):
            if self.origin == self.zeros and price + self.prices[place] >= limit:
                break
            changed, places[depth] = top ^ self.columns[<size_t>place * self.words], place
            if depth + 1 < order:
                if is_spent(&frame.meter):
                    break
                self.extend(frame, depth + 1, order, price + self.prices[place], changed)
            elif price + self.prices[place] + price_of(self.tables, changed) < limit:
                self.offer(frame, places, order)
            else:
                continue
            limit = price_limit(frame.cutoff, self.scale)
        return charge(&frame.meter, 2 * self.size)
