"""One frame as the engines see it: flipped, scaled, and with its best word and bound so far."""

cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, ceil, fabs, frexp, ldexp
from libc.stdint cimport uint64_t
from libc.string cimport memchr, memcpy, memset

from lpdec._kernels.runtime cimport is_spent
from lpdec._kernels.simd.dispatch cimport widest_loops

# A certified word is within both of these of the proven bound. The first is a share of the
# word's own cost, well above the rounding errors of a long run of pivots. The second is a share
# of the median cost, so that a few enormous LLRs cannot hide the differences among the rest.
cdef double GAP_OF_COST = 1e-10
cdef double GAP_OF_MEDIAN = 1e-6
# Costs past HUGE times the least stand for known bits. Where they are the majority, the allowed
# gap can exceed this share of the others' median, and the word needs a second proof.
cdef double HUGE = 1e6
cdef double GAP_OF_SMALL = 1e-4
# That proof raises the cost of each of the word's own symbols by this share of the word's cost,
# which is well past the gap. A word that still wins is the only optimum.
HANDICAP = 10 * GAP_OF_COST
# Costs are scaled by a power of 2 when the largest leaves 1 / RANGE to RANGE, so sums stay finite.
cdef double RANGE = 2.0 ** 400
# A smaller positive cost is raised to this one, so that no product with it underflows.
cdef double LEAST_COST = 2.0 ** -700
# Where all costs are equal, a bound this far past a multiple of them proves the next multiple.
cdef double ROUNDING = 1e-6


cdef bint median_reaches(double size, const double* costs, int n, double ceiling) noexcept nogil:
    """Whether at least half of the positive costs below `ceiling` are this large."""
    cdef int i, balance = 0
    for i in range(n):
        if 0 < costs[i] < ceiling:
            balance += 1 if costs[i] >= size else -1
    return balance >= 0


cdef double allowed_gap(double cost, const double* costs, int n, double smallest) noexcept nogil:
    cdef double gap = GAP_OF_COST * cost
    while GAP_OF_MEDIAN * smallest < gap < INFINITY:
        if median_reaches(gap / GAP_OF_MEDIAN, costs, n, INFINITY):
            break
        gap /= 16
    return gap


cdef bint is_provable(double cost, double gap) noexcept nogil:
    return 16 * DBL_EPSILON * cost <= gap


cdef bint is_fine_enough(double cost, const double* costs, int n, double smallest) noexcept nogil:
    return GAP_OF_COST * cost <= GAP_OF_SMALL * smallest or median_reaches(
        allowed_gap(cost, costs, n, smallest) / GAP_OF_SMALL, costs, n, HUGE * smallest
    )


cdef double typical_size(const double* values, int n) noexcept nogil:
    cdef int octaves[2048]
    cdef int i, low = 2047, high, count = 0, seen = 0
    cdef uint64_t bits
    cdef double size, total = 0, ceiling, unit
    memset(octaves, 0, sizeof(octaves))
    for i in range(n):
        size = fabs(values[i])
        if 0 < size < INFINITY:
            memcpy(&bits, &size, 8)
            octaves[bits >> 52] += 1
            low = min(low, <int>(bits >> 52))
            count += 1
    if not count:
        return 1
    # A size a million times those of the smallest 3% stands for a known bit. So does one far
    # above the median of the rest.
    while 32 * (seen + octaves[low]) < count:
        seen += octaves[low]
        low += 1
    count = seen
    for high in range(low, min(low + 20, 2047)):
        count += octaves[high]
    while 2 * (seen + octaves[low]) < count:
        seen += octaves[low]
        low += 1
    ceiling, unit, count = ldexp(16, low - 1023), ldexp(1, -32 if low > 1900 else 0), 0
    for i in range(n):
        if 0 < fabs(values[i]) < ceiling:
            total += fabs(values[i]) * unit
            count += 1
    return total / count / unit


@cython.final
cdef class Frame(Workspace):
    def __init__(self, Graph graph):
        self.graph, self.n, self.m, self.loops = graph, graph.n, graph.m, widest_loops()
        self.cost = <double*>self.allocate(self.n, sizeof(double))
        self.hard = <uint8_t*>self.allocate(self.n, 1)
        self.word = <uint8_t*>self.allocate(self.n, 1)
        self.hard_syndrome = <uint8_t*>self.allocate(self.m, 1)
        self.syndrome = <uint8_t*>self.allocate(self.m, 1)
        self.parities = <uint8_t*>self.allocate(self.m, 1)

    cdef void set_costs(self, const double* llr) noexcept nogil:
        cdef int i, exponent, n = self.n
        cdef double* cost = self.cost
        cdef double summary[3]
        self.loops.split(llr, n, cost, self.hard, summary)
        cdef double smallest = summary[0], largest = summary[1]
        self.base, self.unit, self.has_known = summary[2], 1, largest == INFINITY
        self.blurred = False
        if smallest < LEAST_COST or not 1 / RANGE <= largest <= RANGE:
            largest = 0
            for i in range(n):
                if cost[i] < INFINITY:
                    largest = max(largest, cost[i])
            if largest > RANGE or 0 < largest < 1 / RANGE:
                frexp(largest, &exponent)
                self.unit = ldexp(1, exponent - 400 if largest > 1 else max(exponent, -1000))
            smallest, largest, self.base = INFINITY, largest / self.unit, 0
            for i in range(n):
                if 0 < cost[i] < INFINITY:
                    cost[i] /= self.unit
                    if cost[i] < LEAST_COST:
                        cost[i], self.blurred = LEAST_COST, True
                    smallest = min(smallest, cost[i])
                    self.base -= cost[i] * self.hard[i]
        self.smallest, self.largest = smallest, largest
        self.version += 1
        self.graph.multiply(self.hard, NULL, self.hard_syndrome)

    cdef void start(self, const uint8_t* wanted, double limit) noexcept nogil:
        cdef uint8_t* syndrome = self.syndrome
        cdef int check, m = self.m
        memcpy(syndrome, self.hard_syndrome, m)
        for check in range(m if wanted != NULL else 0):
            syndrome[check] ^= wanted[check]
        self.may_be_infeasible = self.has_known or wanted != NULL
        self.best, self.bound, self.cutoff, self.goal = INFINITY, 0, limit, -INFINITY
        self.searching, self.quantum, self.limit = False, 0, limit
        if memchr(syndrome, 1, m) == NULL:
            self.offer_ones(NULL, 0)

    cdef bint offer(self, const uint8_t* candidate) noexcept nogil:
        cdef double cost = 0
        cdef int i
        for i in range(self.n):
            if candidate[i]:
                cost += self.cost[i]
        if not cost < self.best or self.graph.multiply(candidate, self.syndrome, self.parities):
            return False
        memcpy(self.word, candidate, self.n)
        self.improve(cost)
        return True

    cdef bint offer_ones(self, const int* ones, int count) noexcept nogil:
        cdef double cost = 0
        cdef int c
        for c in range(count):
            cost += self.cost[ones[c]]
        if not cost < self.best:
            return False
        memset(self.word, 0, self.n)
        for c in range(count):
            self.word[ones[c]] = 1
        self.improve(cost)
        return True

    cdef void improve(self, double cost) noexcept nogil:
        cdef double gap = self.quantum * (1 - 2 * ROUNDING)
        if not self.quantum:
            gap = self.tolerance(cost) / 2
            if self.searching and not is_provable(cost, 2 * gap):
                gap = GAP_OF_COST * cost / 2
        self.best, self.cutoff = cost, min(self.cutoff, cost - gap)

    cdef void begin_search(self) noexcept nogil:
        self.searching = True
        if self.smallest == self.largest:
            self.quantum = self.smallest
            self.raise_bound(self.bound)
        if self.best < INFINITY:
            self.improve(self.best)

    cdef void raise_bound(self, double bound) noexcept nogil:
        if self.quantum:
            bound = max(bound, self.quantum * ceil(bound / self.quantum - ROUNDING))
        self.bound = max(self.bound, bound)

    cdef bint is_settled(self) noexcept nogil:
        return self.bound >= self.cutoff or self.best < self.goal

    cdef bint must_stop(self) noexcept nogil:
        return (
            self.meter.nodes >= self.meter.max_nodes
            or self.best < self.goal
            or is_spent(&self.meter)
        )

    cdef double tolerance(self, double cost) noexcept nogil:
        return allowed_gap(cost, self.cost, self.n, self.smallest)
