"""Exact maximum-likelihood decoding by depth-first branch-and-cut."""

from libc.math cimport INFINITY
from libc.stdint cimport INT64_MAX
from libc.stdlib cimport free

from lpdec._cutsearch cimport INTEGRAL
from lpdec._kernels.engines.engine cimport exhausted, problem_of
from lpdec._kernels.frame cimport typical_size
from lpdec._kernels.judge cimport FAILED, STOPPED
from lpdec._kernels.lp.simplex cimport CUT_OFF, NO_POINT, OPTIMAL, OUT_OF_BUDGET, UNSTABLE
from lpdec._kernels.runtime cimport is_spent

# Rounds of redundant cuts, and the least violation that is worth a cut. Half or twice these
# change the work on hard LDPC frames by less than it differs between seeds.
cdef int ROOT_ROUNDS = 12
cdef int NODE_ROUNDS = 2
cdef double LEAST_VIOLATION = 0.2
# A search for repairs gets this many times the work of the LP before it, and the first gets more.
# From 1 to 10 times, the work on colour codes changes by a third.
cdef double REPAIR_SHARE = 3
cdef double FIRST_REPAIR = 1e6
# Its first threshold, as a share of the typical cost.
cdef double REPAIR_STEP = 0.12
# Past this many bytes of saved bases, a node keeps only its fixed bits.
cdef Py_ssize_t BASIS_MEMORY = 1 << 25

cdef enum:  # in place of a Node's bit
    ROOT = -1
    INTERRUPTED = -2  # the LP has it, half solved


cdef class BranchAndCut(Engine):
    """`repairs` is a RepairSearch on the LP's tableau, or None. It counts nodes."""

    def __init__(self, ParityLP lp, RepairSearch repairs):
        self.lp, self.repairs, self.version = lp, repairs, -1
        self.completion = Completion(lp.simplex.graph)
        self.stack = <Node*>self.allocate(lp.simplex.graph.n + 2, sizeof(Node))

    def __dealloc__(self):
        free(self.saved.data)

    cdef int decode(self, Frame frame) except -1 nogil:
        frame.round_bounds()
        self.begin(frame)
        cdef int ending = self.resume(frame, INT64_MAX)
        self.iterations = frame.meter.nodes
        return ending

    cdef void begin(self, Frame frame) noexcept nogil:
        self.stack[0] = Node(-1, ROOT, 0, frame.bound)
        self.depth, self.saved_size, self.solved = 1, 0, 0
        self.closed, self.failed = INFINITY, False

    cdef int resume(self, Frame frame, int64_t pause) except -1 nogil:
        cdef int i
        cdef int64_t max_work = frame.meter.max_work
        cdef double bound
        frame.meter.max_work = min(max_work, pause)
        while self.depth:
            if self.stack[self.depth - 1].bound >= frame.cutoff:
                self.depth -= 1
                self.closed = min(self.closed, self.stack[self.depth].bound)
            elif frame.must_stop():
                break
            else:
                self.depth -= 1
                self.visit(frame, self.stack[self.depth])
        frame.meter.max_work, bound = max_work, self.closed
        if frame.best == INFINITY and self.depth and self.stack[self.depth - 1].bit == INTERRUPTED:
            self.complete(frame, self.lp)
        elif frame.best == INFINITY and (self.depth or self.failed):
            self.complete(frame, None)
        for i in range(self.depth):
            bound = min(bound, self.stack[i].bound)
        frame.raise_bound(bound)
        if self.depth:
            return STOPPED if frame.must_stop() else PAUSED
        return FAILED if self.failed else exhausted(frame)

    cdef int complete(self, Frame frame, ParityLP lp) except -1 nogil:
        """Look for a better word. If there is none at all, the search is over."""
        if not self.completion.improve(frame, lp):
            self.depth, self.failed = 0, False
            frame.raise_bound(INFINITY)
        return 0

    cdef int solve(self, Frame frame, Node node) except -1 nogil:
        """Returns an LPStatus."""
        cdef int status, rounds = NODE_ROUNDS if self.solved else ROOT_ROUNDS
        cdef int64_t began = frame.meter.work
        if node.bit == ROOT:
            self.lp.start(problem_of(frame), &frame.meter)
        if node.basis >= 0:
            self.saved_size = node.basis
            self.lp.simplex.restore(self.saved.data + node.basis)
        if node.bit >= 0:
            status = self.lp.simplex.fix(node.bit, node.value)
            if status != OPTIMAL:
                return status
        if self.repairs is None:
            return self.lp.tighten(frame.cutoff, rounds, LEAST_VIOLATION)
        return self.cut_and_repair(frame, rounds, began)

    cdef int cut_and_repair(self, Frame frame, int rounds, int64_t began) except -1 nogil:
        """Like tighten(), but after each round it tries to finish the node by enumeration."""
        cdef double bound = 0, allowance = 0 if self.solved else FIRST_REPAIR
        cdef int status = self.lp.solve(frame.cutoff), done = 0
        while status == OPTIMAL or status == OUT_OF_BUDGET:
            if self.lp.integral or is_spent(&frame.meter):
                break
            allowance += REPAIR_SHARE * (frame.meter.work - began)
            bound = max(
                bound, self.repairs.search(frame, REPAIR_STEP * self.typical(frame), allowance)
            )
            if bound >= frame.cutoff:
                status = CUT_OFF
            elif done == rounds or (done and status == OPTIMAL) or frame.best < frame.goal:
                break
            else:
                began, allowance, done = frame.meter.work, 0, done + 1
                status = self.lp.tighten(frame.cutoff, 1, LEAST_VIOLATION)
        self.lp.bound = max(self.lp.bound, bound)
        return status

    cdef int visit(self, Frame frame, Node node) except -1 nogil:
        """Close the node, or open its children."""
        cdef int status = self.solve(frame, node), bit = -1
        cdef double bound = node.bound
        if status == NO_POINT:
            bound = INFINITY
        elif status == UNSTABLE:
            self.failed = True
        else:
            bound = max(bound, self.lp.bound)
        if status == OUT_OF_BUDGET and is_spent(&frame.meter):
            self.stack[self.depth] = Node(-1, INTERRUPTED, 0, bound)
            self.depth += 1
            return 0
        frame.meter.nodes += 1
        self.solved += 1
        if status == OPTIMAL and self.lp.integral:
            if frame.graph.has_syndrome(
                self.lp.support, self.lp.support_size, frame.syndrome, frame.parities
            ):
                frame.offer_ones(self.lp.support, self.lp.support_size)
        elif status != UNSTABLE and bound < frame.cutoff:
            self.complete(frame, self.lp)
            bit, bound = self.branching_bit(frame), max(bound, frame.bound)
        if bit < 0 or bound >= frame.cutoff:
            self.closed = min(self.closed, bound)
            return 0
        # Overruling the hard decision leaves few words, so that child comes first.
        self.stack[self.depth] = Node(self.saved_size, bit, 0, bound)
        self.stack[self.depth + 1] = Node(-1, bit, 1, bound)
        self.depth += 2
        self.saved_size = self.lp.simplex.save(
            &self.saved, self.saved_size, self.saved_size < BASIS_MEMORY
        )
        return 0

    cdef int branching_bit(self, Frame frame) noexcept nogil:
        """A dear bit near 1/2, or -1 if none is fractional."""
        cdef int c, i, chosen = -1
        cdef double distance, size, highest = -1, unit = self.typical(frame)
        for c in range(self.lp.support_size):
            i = self.lp.support[c]
            distance = min(self.lp.simplex.u[i], 1 - self.lp.simplex.u[i])
            size = min(frame.cost[i] / unit, 1e9) + 1e-3
            if distance > INTEGRAL and distance * size * size > highest:
                chosen, highest = i, distance * size * size
        return chosen

    cdef double typical(self, Frame frame) noexcept nogil:
        if self.version != frame.version:
            self.version, self.typical_cost = frame.version, typical_size(frame.cost, frame.n)
        return self.typical_cost
