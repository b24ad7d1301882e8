"""LP decoding by ADMM, and its proof by duality. simd/admm.h holds the iteration."""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcpy

from lpdec._kernels.frame cimport LIMIT, PSEUDOCODEWORD
from lpdec._kernels.gf2 cimport Graph
from lpdec._kernels.engines.lanes cimport LaneDecoder
from lpdec._kernels.simd.dispatch cimport MAX_LANES

# Each frame is scaled to this mean cost, about that of true LLRs in the waterfall. There the
# step and the over-relaxation below are near their best, and published penalties apply.
cdef double MEAN_COST = 3
cdef double STEP = 3
cdef double OVER_RELAXATION = 1.9
# A hundred times the resolution of single precision.
cdef double CONVERGED = 1e-5
# Past half of STEP times a bit's degree, the penalty would make its update non-convex.
cdef double LARGEST_PENALTY = 0.45
cdef int POLISH_PASSES = 20


cdef class ADMM(LaneDecoder):
    cdef double* multipliers  # for each edge
    cdef double* residual  # for each bit: its cost less its edges' multipliers
    cdef uint8_t* word

    def __init__(self, Graph graph, int64_t max_iterations, double penalty):
        super().__init__(graph, max_iterations)
        cdef float* gain = <float*>self.allocate(self.n, sizeof(float))
        cdef float* offset = <float*>self.allocate(self.n, sizeof(float))
        cdef int i, degree
        for i in range(self.n):
            degree = graph.column_start[i + 1] - graph.column_start[i]
            offset[i] = min(penalty / STEP, LARGEST_PENALTY * degree)
            gain[i] = 1 / (degree - 2 * offset[i]) if degree else 1
        self.state.gain, self.state.offset = gain, offset
        self.state.factor, self.state.tolerance = OVER_RELAXATION, CONVERGED
        self.state.replica = <float*>self.allocate(graph.edges, MAX_LANES * sizeof(float))
        self.multipliers = <double*>self.allocate(graph.edges, sizeof(double))
        self.residual = <double*>self.allocate(self.n, sizeof(double))
        self.word = <uint8_t*>self.allocate(self.n, 1)

    cdef double scale(self) noexcept nogil:
        return min(MEAN_COST / STEP / self.typical_cost(), 1e300)

    cdef unsigned iterate(self) noexcept nogil:
        return self.loops.admm(&self.state)

    cdef int finish(
        self, int lane, double scale, bint converged, int64_t iterations
    ) except -1 nogil:
        if lane < 0:
            return self.conclude(NULL, 0, PSEUDOCODEWORD, 0)
        cdef Py_ssize_t i, lanes = self.loops.lanes
        cdef double bound, cost = 0, gap
        cdef int _
        for i in range(self.n):
            self.point[i] = self.state.belief[i * lanes + lane]
            self.word[i] = self.point[i] > 0.5
            if self.word[i]:
                cost += self.cost[i]
            if converged and fabs(self.point[i] - self.word[i]) < 100 * CONVERGED:
                self.point[i] = self.word[i]
        for i in range(self.graph.edges):
            self.multipliers[i] = -self.state.message[i * lanes + lane] / scale
        bound = self.dual_bound()
        if not self.graph.multiply(self.word, self.syndrome, self.parities):
            gap = self.tolerance(cost)
            for _ in range(POLISH_PASSES):
                if cost - bound <= gap:
                    break
                self.polish(1 / scale)
                bound = max(bound, self.dual_bound())
        return self.conclude(self.point, bound, PSEUDOCODEWORD if converged else LIMIT, iterations)

    cdef double dual_bound(self) noexcept nogil:
        """Any multipliers bound the cost: each check and each bit takes its own cheapest value."""
        cdef const int* start = self.graph.row_start
        cdef const int* bits = self.graph.row_bits
        cdef double* residual = self.residual
        cdef double total = 0, size = 0, value, least, local
        cdef int check, e, i, odd
        memcpy(residual, self.cost, self.n * sizeof(double))
        for check in range(self.m):
            odd, least, local = self.syndrome[check], 1e300, 0
            for e in range(start[check], start[check + 1]):
                value = self.multipliers[e]
                residual[bits[e]] -= value
                odd ^= value < 0
                local += value - fabs(value)
                size += fabs(value)
                least = min(least, fabs(value))
            total += 0.5 * local + odd * least
        for i in range(self.n):
            if residual[i] < 0:
                total += residual[i]
        return total - 4 * DBL_EPSILON * size

    cdef void polish(self, double largest_margin) noexcept nogil:
        """One pass of coordinate ascent on the dual, aimed at proving `word`.

        ADMM leaves the multipliers on the edge of the region that proves it, where rounding
        can put them outside. Each check here takes the least that it needs and shares its
        margin between its two weakest bits, which moves them inside.
        """
        cdef const int* start = self.graph.row_start
        cdef const int* bits = self.graph.row_bits
        cdef double least, second, value, share
        cdef int check, e, weakest
        for check in range(self.m):
            least = second = INFINITY
            weakest = -1
            for e in range(start[check], start[check + 1]):
                self.residual[bits[e]] += self.multipliers[e]
                value = (1 - 2 * self.word[bits[e]]) * self.residual[bits[e]]
                second = min(second, max(least, value))
                weakest += (e - weakest) * (value < least)
                least = min(least, value)
            share = min((second - least) / 2, largest_margin - least) if least < 0 else 0
            for e in range(start[check], start[check + 1]):
                value = share * (1 - 2 * (self.word[bits[e]] ^ (e == weakest)))
                self.multipliers[e] = value
                self.residual[bits[e]] -= value
