"""Layered min-sum in 16-bit lanes: a decoder of its own, and the guess that the prover proves."""

from libc.math cimport INFINITY
from libc.stdint cimport int16_t, int64_t, uint8_t
from libc.string cimport memset

from lpdec._kernels.engines.engine cimport Engine
from lpdec._kernels.engines.prover cimport Prover
from lpdec._kernels.engines.shorts cimport ShortLanes
from lpdec._kernels.gf2 cimport Graph
from lpdec._kernels.judge cimport STOPPED, Judge
from lpdec._kernels.runtime cimport lowest_bit
from lpdec._kernels.simd.dispatch cimport MAX_SHORTS, ShortState, padded

# What a frame that fails may spend on showing that it has no word.
cdef double EFFORT = 2.0 ** 24


cdef class Guess(Engine):
    """Messages are multiplied by `scaling`. Unless it is a screen, it keeps its output LLRs."""

    cdef ShortLanes lanes
    cdef Prover prover
    cdef int16_t* spare_rows  # one for each lane
    cdef int16_t* outputs[MAX_SHORTS]  # where each lane's beliefs go
    cdef double row_scales[MAX_SHORTS]
    cdef int16_t* beliefs
    cdef double* scales
    cdef double* u
    cdef bint has_syndromes
    cdef Py_ssize_t fetched  # bits of the batch

    def __init__(self, Graph graph, int64_t max_iterations, double scaling, bint certify):
        self.lanes, self.finds_nan = ShortLanes(graph, max_iterations), True
        self.lanes.state.factor = max(round(scaling * 2 ** 15), 1)
        self.prover = Prover(graph) if certify else None
        self.spare_rows = self.lanes.allocate_rows(MAX_SHORTS)
        self.u = <double*>self.allocate(padded(graph.n), sizeof(double))

    cdef int run(self, Judge judge) except -1 nogil:
        cdef Py_ssize_t following = judge.next_pending(0)
        cdef unsigned ended
        self.lanes.begin(judge)
        self.fetched = 0
        if self.prover is not None:
            self.prover.begin(judge)
        if not judge.screening:
            with gil:
                self.beliefs = <int16_t*>judge.new_beliefs(True, &self.scales)
        if self.has_syndromes:
            memset(self.lanes.state.syndrome, 0, judge.m * MAX_SHORTS * sizeof(int16_t))
        self.has_syndromes, judge.effort = judge.wanted != NULL, EFFORT
        while following < judge.frames or self.lanes.busy:
            while following < judge.frames and self.lanes.busy != self.lanes.every:
                self.enter(judge, lowest_bit(~self.lanes.busy), following)
                following = judge.next_pending(following + 1)
            self.look_ahead(judge, following)
            ended = self.lanes.step(judge, self.lanes.loops.guess)
            self.read_lanes(judge, ended & self.lanes.converged if judge.screening else ended)
            while ended:
                self.leave(judge, lowest_bit(ended))
                ended &= ended - 1
        return self.prover.finish(judge) if self.prover is not None else 0

    cdef void look_ahead(self, Judge judge, Py_ssize_t following) noexcept nogil:
        """Have the next pass fetch the memory of the frames that are about to enter."""
        cdef ShortState* state = &self.lanes.state
        cdef Py_ssize_t end = min(following + 2 * self.lanes.loops.lanes, judge.frames) * judge.n
        cdef Py_ssize_t start = min(max(self.fetched, following * judge.n), end)
        state.ahead_step = min((end - start) // max(judge.m, 1), 16)  # two cache lines of LLRs
        state.ahead_llr = judge.llr + (start if judge.llr_stride else 0)
        state.ahead_bits = judge.bits + start
        state.ahead_beliefs = <int16_t*>state.ahead_llr if judge.screening else self.beliefs + start
        self.fetched = start + <Py_ssize_t>state.ahead_step * judge.m

    cdef int enter(self, Judge judge, int lane, Py_ssize_t index) except -1 nogil:
        cdef double scale = self.lanes.quantise(judge, index, self.lanes.row(lane))
        cdef Py_ssize_t i, stride = 2 * self.lanes.loops.lanes
        self.row_scales[lane] = scale
        if not judge.screening:
            self.scales[index] = min(1 / scale, 1e300)
        for i in range(judge.m if self.has_syndromes else 0):
            self.lanes.state.syndrome[i * stride + lane] = -judge.wanted[index * judge.m + i]
        self.lanes.put(judge, lane, index)
        return 0

    cdef void read_lanes(self, Judge judge, unsigned lanes) noexcept nogil:
        cdef int lane, count = 0
        cdef unsigned left = lanes
        for lane in range(2 * self.lanes.loops.lanes):
            self.outputs[lane] = self.spare_rows + (MAX_SHORTS - 1) * <size_t>self.lanes.width
        while left:
            lane, left = lowest_bit(left), left & (left - 1)
            if judge.screening:
                self.outputs[lane] = self.spare_rows + count * <size_t>self.lanes.width
            else:
                self.outputs[lane] = self.beliefs + self.lanes.frames[lane] * judge.n
            count += 1
        self.lanes.loops.from_lanes(&self.lanes.state, self.outputs, lanes)

    cdef int leave(self, Judge judge, int lane) except -1 nogil:
        cdef Py_ssize_t index = self.lanes.frames[lane]
        cdef int64_t iterations = self.lanes.passes - self.lanes.starts[lane]
        cdef uint8_t* bits = judge.bits + index * judge.n
        cdef bint converged = self.lanes.converged >> lane & 1
        cdef int i
        if judge.screening and not converged:
            return 0
        self.lanes.loops.signs(self.outputs[lane], judge.n, bits)
        if converged and self.prover is not None:
            return self.prover.take(
                judge, index, self.lanes.row(lane), self.row_scales[lane], iterations
            )
        if converged:
            return judge.claim(index, False, iterations)
        judge.load(index)
        for i in range(judge.n):
            self.u[i] = bits[i] ^ judge.frame.hard[i]
        if self.prover is None:
            judge.frame.bound = -INFINITY
        return judge.conclude(self.u, STOPPED, iterations)
