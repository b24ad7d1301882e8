"""Keeps the vector lanes of an iterative decoder filled with frames."""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, uint32_t
from libc.string cimport memset

from lpdec._kernels.gf2 cimport Graph
from lpdec._kernels.runtime cimport spend
from lpdec._kernels.simd.dispatch cimport MAX_LANES, loops_for

# A finite cost stays finite, and far from overflow, in single precision.
cdef double LARGEST_COST = 1e24
# Smaller costs count as 0: as denormals they would slow every lane.
cdef double LEAST_COST = 1e-24
# 2**32 over the golden ratio: its multiples spread evenly.
cdef int64_t GOLDEN = 2654435769


cdef class LaneDecoder(BatchDecoder):
    def __init__(self, Graph graph, int64_t max_iterations):
        super().__init__(graph)
        cdef size_t vector = MAX_LANES * sizeof(float)
        self.max_iterations = max_iterations
        self.effort = 2.0 ** 24  # about the price of a failed frame
        self.state.n, self.state.m = self.n, self.m
        self.state.row_start, self.state.row_bits = graph.row_start, graph.row_bits
        self.state.fresh = <int32_t*>self.allocate(1, vector)
        self.state.syndrome = <int32_t*>self.allocate(self.m, vector)
        self.state.cost = <float*>self.allocate(self.n, vector)
        self.state.belief = <float*>self.allocate(self.n, vector)
        self.state.sum = <float*>self.allocate(self.n, vector)
        self.state.message = <float*>self.allocate(graph.edges, vector)
        self.state.scratch = <float*>self.allocate(5 * <size_t>graph.max_degree, vector)

    cdef double scale(self) noexcept nogil:
        return 1

    cdef unsigned iterate(self) noexcept nogil:
        return 0

    cdef int finish(
        self, int lane, double scale, bint converged, int64_t iterations
    ) except -1 nogil:
        with gil:
            raise NotImplementedError

    cdef int run(self) except -1 nogil:
        cdef Py_ssize_t frames[MAX_LANES]
        cdef int64_t counts[MAX_LANES]
        cdef double scales[MAX_LANES]
        cdef Py_ssize_t following = 0, i
        cdef unsigned busy = 0, done
        cdef int lane, lanes
        cdef double value
        self.loops = loops_for(self.frames)
        lanes = self.loops.lanes
        memset(self.state.fresh, 255, lanes * sizeof(int32_t))
        while True:
            for lane in range(lanes):
                while not busy >> lane & 1 and following < self.frames:
                    self.load(following)
                    following += 1
                    if not self.unsatisfied:
                        self.finish(-1, 1, True, 0)
                        continue
                    frames[lane], counts[lane], scales[lane] = self.frame, 0, self.scale()
                    busy |= 1u << lane
                    for i in range(self.n):
                        value = self.cost[i] * scales[lane]
                        value *= 1 + self.jitter * (<uint32_t>(i * GOLDEN) * 2.0 ** -32)
                        if not LEAST_COST < value < LARGEST_COST and self.cost[i] < INFINITY:
                            value = LARGEST_COST if value > 1 else 0
                        self.state.cost[i * lanes + lane] = value
                    for i in range(self.m):
                        self.state.syndrome[i * lanes + lane] = -self.syndrome[i]
            if not busy:
                return 0
            done = self.iterate()
            for lane in range(lanes):
                if not busy >> lane & 1:
                    continue
                counts[lane] += 1
                self.state.fresh[lane] = 0
                if done >> lane & 1 or counts[lane] >= self.max_iterations:
                    self.load(frames[lane])
                    self.finish(lane, scales[lane], done >> lane & 1, counts[lane])
                    self.state.fresh[lane] = -1
                    busy ^= 1u << lane
            spend(&self.work, 32 * (<int64_t>self.n + self.graph.edges))
