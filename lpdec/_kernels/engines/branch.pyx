"""Exact maximum-likelihood decoding: depth-first branch-and-cut."""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport uint8_t
from libc.stdlib cimport free

from lpdec._cutsearch cimport INTEGRAL
from lpdec._kernels.engines.engine cimport Engine, problem_of
from lpdec._kernels.engines.osd cimport OrderedStatistics
from lpdec._kernels.frame cimport Frame, typical_size
from lpdec._kernels.judge cimport CONTRADICTED, FAILED, FINISHED, STOPPED
from lpdec._kernels.lp.parity cimport ParityLP
from lpdec._kernels.lp.simplex cimport NO_POINT, OPTIMAL, UNSTABLE
from lpdec._kernels.runtime cimport Buffer, is_spent

cdef int ROOT_ROUNDS = 20
cdef int NODE_ROUNDS = 4
cdef double LEAST_VIOLATION = 0.2
cdef Py_ssize_t BASIS_MEMORY = 1 << 25

ctypedef struct Node:  # the second child of a branching, still open
    Py_ssize_t basis  # where its parent's basis starts in `saved`
    int bit, value
    double bound


cdef class BranchAndCut(Engine):
    cdef ParityLP lp
    cdef OrderedStatistics statistics
    cdef Node* stack
    cdef int depth
    cdef Buffer saved
    cdef uint8_t* candidate

    def __init__(self, ParityLP lp):
        self.lp, self.statistics = lp, OrderedStatistics(lp.simplex.graph)
        self.stack = <Node*>self.allocate(lp.simplex.graph.n + 1, sizeof(Node))
        self.candidate = <uint8_t*>self.allocate(lp.simplex.graph.n, 1)

    def __dealloc__(self):
        free(self.saved.data)

    cdef int try_ordered_statistics(self, Frame frame, const double* u) except -1 nogil:
        cdef double best = frame.best
        if self.statistics.improve(frame.cost, frame.syndrome, u, &best, self.candidate):
            frame.offer(self.candidate)
        return 0

    cdef int branching_bit(self, Frame frame) noexcept nogil:
        cdef int c, i, chosen = -1
        cdef double distance, score, highest = -1, unit = typical_size(frame.cost, frame.n)
        for c in range(self.lp.support_size):
            i = self.lp.support[c]
            distance = 0.5 - fabs(self.lp.simplex.u[i] - 0.5)
            score = distance * (frame.cost[i] / unit + 1e-3) ** 2
            if distance > INTEGRAL and score > highest:
                chosen, highest = i, score
        return chosen

    cdef int solve_child(self, Frame frame, int bit, int value) except -1 nogil:
        cdef int status = self.lp.simplex.fix(bit, value)
        if status != OPTIMAL:
            return status
        return self.lp.tighten(frame.cutoff, NODE_ROUNDS, LEAST_VIOLATION)

    cdef bint must_stop(self, Frame frame) noexcept nogil:
        return (
            frame.meter.nodes >= frame.meter.max_nodes
            or is_spent(&frame.meter)
            or frame.best < frame.goal
        )

    cdef int search(self, Frame frame, double* lowest) except -1 nogil:
        cdef int i, bit, value, result = FINISHED
        cdef double bound = 0
        cdef Py_ssize_t saved_size = 0
        cdef Node node
        cdef int status = self.lp.tighten(frame.cutoff, ROOT_ROUNDS, LEAST_VIOLATION)
        while True:
            frame.meter.nodes += 1
            bit = -1
            if status == NO_POINT:
                bound = INFINITY
            elif status == UNSTABLE:
                result = FAILED
            else:
                bound = max(bound, self.lp.bound)
                if status == OPTIMAL and self.lp.integral:
                    for i in range(frame.n):
                        self.candidate[i] = self.lp.simplex.u[i] > 0.5
                    frame.offer(self.candidate)
                elif bound < frame.cutoff:
                    if frame.meter.nodes == 1:
                        self.try_ordered_statistics(frame, NULL)
                        if frame.best == INFINITY and frame.may_be_infeasible:
                            return FAILED
                    self.try_ordered_statistics(frame, self.lp.simplex.u)
                    if bound < frame.cutoff:
                        bit = self.branching_bit(frame)
                        if bit < 0 or self.must_stop(frame):
                            lowest[0] = min(lowest[0], bound)
                            return STOPPED
            if bit >= 0:
                value = self.lp.simplex.u[bit] > 0.5
                self.stack[self.depth] = Node(saved_size, bit, 1 - value, bound)
                self.depth += 1
                saved_size = self.lp.simplex.save(
                    &self.saved, saved_size, saved_size < BASIS_MEMORY
                )
                status = self.solve_child(frame, bit, value)
                continue
            lowest[0] = min(lowest[0], bound)
            while self.depth and self.stack[self.depth - 1].bound >= frame.cutoff:
                self.depth -= 1
                lowest[0] = min(lowest[0], self.stack[self.depth].bound)
            if not self.depth:
                return result
            if self.must_stop(frame):
                return STOPPED
            self.depth -= 1
            node = self.stack[self.depth]
            saved_size, bound = node.basis, node.bound
            self.lp.simplex.restore(self.saved.data + node.basis)
            status = self.solve_child(frame, node.bit, node.value)

    cdef int decode(self, Frame frame) except -1 nogil:
        cdef double bound = INFINITY, limit = frame.cutoff if frame.best == INFINITY else INFINITY
        cdef int i
        frame.round_bounds()
        self.depth = 0
        self.lp.start(problem_of(frame), &frame.meter)
        cdef int ending = self.search(frame, &bound)
        self.iterations = frame.meter.nodes
        for i in range(self.depth):
            bound = min(bound, self.stack[i].bound)
        if ending == FAILED and bound == INFINITY:
            return FAILED
        if bound == INFINITY and frame.best == INFINITY:
            return CONTRADICTED
        frame.raise_bound(bound)
        return STOPPED if ending == FINISHED and frame.best > limit else ending
