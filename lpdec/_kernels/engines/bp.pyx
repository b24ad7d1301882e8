"""Sum-product and min-sum decoding. simd/bp.h holds the iteration."""

from libc.math cimport INFINITY, copysignf, frexp, ldexp
from libc.stdint cimport int64_t, uint8_t

from lpdec._kernels.engines.engine cimport Engine
from lpdec._kernels.engines.lanes cimport Finished, Iteration, Lanes
from lpdec._kernels.engines.prover cimport Prover
from lpdec._kernels.frame cimport typical_size
from lpdec._kernels.gf2 cimport Graph
from lpdec._kernels.judge cimport STOPPED, Judge
from lpdec._kernels.simd.dispatch cimport Loops, padded

# Costs within a factor 2**SPAN of 1 go into single precision as they are. Beyond that, min-sum
# is scaled, which changes nothing. So is sum-product on large costs, where it is min-sum.
cdef int SPAN = 40
# On the BSC, unscaled min-sum meets exact ties that trap it in cycles: twenty times the errors on
# a (3,6) code. Rounding breaks them for some sizes of LLR and not for others; this always does.
cdef double TIE_BREAK = 1e-5


cdef double scale_of(Judge judge, bint exact) noexcept nogil:
    cdef double unit = judge.frame.unit, typical
    cdef int exponent
    if unit == 1 and ldexp(1, -SPAN) < judge.frame.largest < ldexp(1, SPAN):
        return 1
    typical = typical_size(judge.frame.cost, judge.n)
    if exact and typical * unit < ldexp(1, SPAN):
        return unit
    frexp(typical, &exponent)
    return ldexp(1, min(SPAN - exponent, 1000))


cdef class MessagePassing(Engine):
    """Sum-product if `scaling` is None; otherwise min-sum, with its check messages scaled.

    A `patient` one gives every frame all the iterations.
    """

    cdef Lanes lanes
    cdef Prover prover
    cdef bint exact, layered
    cdef double* u
    cdef float* spare  # for the beliefs that nobody keeps

    def __init__(
        self, Graph graph, int64_t max_iterations, scaling, *, layered, certify, patient
    ):
        self.lanes = Lanes(graph, max_iterations)
        self.exact, self.layered = scaling is None, layered
        self.lanes.state.factor, self.lanes.patient = scaling or 0, patient
        self.lanes.jitter = 0 if self.exact else TIE_BREAK
        self.prover = Prover(graph) if certify else None
        self.u = <double*>self.allocate(padded(graph.n), sizeof(double))
        self.spare = <float*>self.allocate(graph.n, sizeof(float))

    cdef Iteration iteration(self) noexcept nogil:
        cdef const Loops* loops = self.lanes.loops
        if self.exact:
            return loops.layered_sum_product if self.layered else loops.sum_product
        return loops.layered_min_sum if self.layered else loops.min_sum

    cdef int run(self, Judge judge) except -1 nogil:
        cdef Finished done
        cdef float* beliefs = NULL
        cdef double* scales = NULL
        if not judge.screening:
            with gil:
                beliefs = <float*>judge.new_beliefs(False, &scales)
        self.lanes.begin(judge)
        if self.prover is not None:
            self.prover.begin(judge)
        while self.lanes.next(judge, self.iteration(), scale_of, self.exact, &done):
            if done.lane < 0:
                done.scale = scale_of(judge, self.exact)
            if judge.screening:
                self.finish(judge, done, self.spare)
            else:
                scales[judge.index] = max(judge.frame.unit / done.scale, 5e-324)
                self.finish(judge, done, beliefs + judge.index * judge.n)
        return self.prover.finish(judge) if self.prover is not None else 0

    cdef int finish(self, Judge judge, Finished done, float* out) except -1 nogil:
        cdef Py_ssize_t i, n = judge.n, lanes = self.lanes.loops.lanes
        cdef const float* beliefs = self.lanes.state.belief + max(done.lane, 0)
        cdef const uint8_t* hard = judge.frame.hard
        cdef uint8_t* bits = judge.bits + judge.index * n
        cdef float belief
        for i in range(n):
            belief = beliefs[i * lanes] if done.lane >= 0 else judge.frame.cost[i] * done.scale
            out[i] = belief * (1 - 2 * hard[i])
            bits[i] = copysignf(1, out[i]) < 0
        if done.converged and self.prover is not None:
            return self.prover.take(judge, judge.index, NULL, 0, done.iterations)
        if done.converged:
            return judge.claim(judge.index, False, done.iterations)
        for i in range(n):
            self.u[i] = bits[i] ^ hard[i]
        if self.prover is None:
            judge.frame.bound = -INFINITY
        return judge.conclude(self.u, STOPPED, done.iterations)
