"""Sum-product and min-sum decoding. simd/bp.h holds the iteration."""

from libc.math cimport INFINITY, copysignf, expf, fabsf, frexp, ldexp
from libc.stdint cimport int64_t, uint8_t

from lpdec._kernels.frame cimport CODEWORD, INFEASIBLE, LIMIT
from lpdec._kernels.gf2 cimport Graph
from lpdec._kernels.engines.lanes cimport LaneDecoder

# Costs within a factor 2**SPAN of 1 go into single precision as they are. Beyond that, min-sum
# is scaled, which changes nothing. So is sum-product on large costs, where it is min-sum.
cdef int SPAN = 40
# On the BSC, unscaled min-sum meets exact ties that trap it in cycles: twenty times the errors on
# a (3,6) code. Rounding breaks them for some sizes of LLR and not for others; this always does.
cdef double TIE_BREAK = 1e-5


cdef class MessagePassing(LaneDecoder):
    """Sum-product if `scaling` is 0; otherwise min-sum, with its check messages scaled."""

    cdef bint exact

    def __init__(self, Graph graph, int64_t max_iterations, double scaling):
        super().__init__(graph, max_iterations)
        self.exact, self.state.factor = scaling == 0, scaling
        self.jitter = 0 if self.exact else TIE_BREAK

    cdef double scale(self) noexcept nogil:
        cdef int exponent
        if self.unit == 1 and ldexp(1, -SPAN) < self.largest < ldexp(1, SPAN):
            return 1
        cdef double typical = self.typical_cost()
        if self.exact and typical * self.unit < ldexp(1, SPAN):
            return self.unit
        frexp(typical, &exponent)
        return ldexp(1, min(SPAN - exponent, 1000))

    cdef unsigned iterate(self) noexcept nogil:
        if self.exact:
            return self.loops.sum_product(&self.state)
        return self.loops.min_sum(&self.state)

    cdef int finish(
        self, int lane, double scale, bint converged, int64_t iterations
    ) except -1 nogil:
        cdef Py_ssize_t i, lanes = self.loops.lanes
        cdef const float* belief = self.state.belief + max(lane, 0)
        cdef double* x = self.x + self.frame * self.n
        cdef const uint8_t* bits = self.bits + self.frame * self.n
        cdef double size
        cdef float odds
        if lane >= 0:
            for i in range(self.n):
                self.point[i] = copysignf(1, belief[i * lanes]) < 0
        if self.conclude(
            self.point if lane >= 0 else NULL, -INFINITY, CODEWORD if converged else LIMIT,
            iterations,
        ) == INFEASIBLE:
            return 0
        scale = min(self.unit / scale, 1e300)
        for i in range(self.n):
            size = fabsf(belief[i * lanes]) * scale if lane >= 0 else self.cost[i] * self.unit
            odds = expf(-<float>size) if size < 87 else 0
            x[i] = bits[i] + (1 - 2 * bits[i]) * <double>(odds / (1 + odds))
        return 0
