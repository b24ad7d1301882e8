"""Exact maximum-likelihood decoding: depth-first branch-and-cut on the dual simplex."""

from libc.math cimport INFINITY, ceil, fabs
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcpy

from lpdec._cutsearch cimport INTEGRAL
from lpdec._kernels.frame cimport CODEWORD, FAILED, INFEASIBLE, LIMIT, PSEUDOCODEWORD
from lpdec._kernels.gf2 cimport Graph
from lpdec._kernels.engines.osd cimport OrderedStatistics
from lpdec._kernels.runtime cimport now
from lpdec._kernels.engines.simplex cimport Simplex

# Rounds of redundant-check cuts at the root and at other nodes, and the violation that a cut
# needs. Past these, branching raises the bound faster.
cdef int ROOT_ROUNDS = 20
cdef int NODE_ROUNDS = 4
cdef double LEAST_VIOLATION = 0.2
# Integers for the saved bases of open nodes. Past it a node keeps only its fixed bits.
cdef Py_ssize_t BASIS_MEMORY = 1 << 23
# Where all costs are equal, a bound this far past a multiple of them rounds up to the next.
cdef double ROUNDING = 1e-6

ctypedef struct Node:  # the second child of a branching, still open
    Py_ssize_t basis  # where its parent's basis starts in `saved`
    int bit, value
    double bound


cdef class BranchAndCut(Simplex):
    """`limits` are cutoffs; with `stop_early`, costs that end the search once they are beaten."""

    cdef OrderedStatistics statistics
    cdef int64_t max_nodes, nodes
    cdef double max_seconds
    cdef bint stop_early
    cdef Node* stack
    cdef int depth
    cdef int* saved
    cdef Py_ssize_t saved_size
    cdef uint8_t* incumbent
    cdef uint8_t* candidate
    cdef double best  # the incumbent's cost
    cdef double cutoff  # a node with this bound holds nothing of interest
    cdef double quantum  # every word costs a multiple of this, or it is 0

    def __init__(self, Graph graph, int64_t max_nodes, double max_seconds, bint stop_early):
        super().__init__(graph, 0)
        self.statistics = OrderedStatistics(graph)
        self.max_nodes, self.max_seconds, self.stop_early = max_nodes, max_seconds, stop_early
        self.stack = <Node*>self.allocate(self.n + 1, sizeof(Node))
        self.saved = <int*>self.allocate(
            BASIS_MEMORY + <size_t>(self.n + 1) * (self.n + 1), sizeof(int)
        )
        self.incumbent = <uint8_t*>self.allocate(self.n, 1)
        self.candidate = <uint8_t*>self.allocate(self.n, 1)

    cdef void lower_cutoff(self) noexcept nogil:
        cdef double cutoff = self.best - self.tolerance(self.best) / 2
        if self.quantum:
            cutoff = self.best - self.quantum * (1 - 2 * ROUNDING)
        self.cutoff = min(self.cutoff, cutoff)

    cdef int try_ordered_statistics(self, const double* u) except -1 nogil:
        if self.statistics.improve(self.cost, self.syndrome, u, &self.best, self.incumbent):
            self.lower_cutoff()
        return 0

    cdef void try_integral_point(self) noexcept nogil:
        cdef double cost = 0
        cdef int i
        for i in range(self.n):
            self.candidate[i] = self.tableau.u[i] > 0.5
            if self.candidate[i]:
                cost += self.cost[i]
        if cost < self.best and not self.graph.multiply(
            self.candidate, self.syndrome, self.parities
        ):
            memcpy(self.incumbent, self.candidate, self.n)
            self.best = cost
            self.lower_cutoff()

    cdef int branching_bit(self) noexcept nogil:
        """A bit that is both far from integral and reliable, so that either child costs much."""
        cdef int r, i, chosen = -1
        cdef double distance, score, highest = -1, unit = self.typical_cost()
        for r in range(self.tableau.row_count):
            i = self.tableau.row_variable[r]
            if i < 0:
                continue
            distance = 0.5 - fabs(self.tableau.u[i] - 0.5)
            score = distance * (self.cost[i] / unit + 1e-3) ** 2
            if distance > INTEGRAL and score > highest:
                chosen, highest = i, score
        return chosen

    cdef int solve_child(self, int bit, int value) except -1 nogil:
        if not self.tableau.fix(bit, value):
            if self.tableau.proves_infeasible(self.tableau.bits[bit].row, 2 * value - 1, value):
                return INFEASIBLE
            return FAILED
        self.use_steepest_edge()
        return self.optimise(self.cutoff, NODE_ROUNDS, LEAST_VIOLATION)

    cdef bint must_stop(self) noexcept nogil:
        return (
            self.nodes >= self.max_nodes
            or (self.deadline < INFINITY and now() > self.deadline)
            or (self.stop_early and self.best < self.limit - self.tolerance(self.limit))
        )

    cdef int search(self, double* lowest) except -1 nogil:
        """Return LIMIT, FAILED or, after a whole search, CODEWORD.

        `lowest` becomes the least bound of any leaf, and so a bound on every codeword.
        """
        cdef int bit, value, result = CODEWORD
        cdef double bound = 0
        cdef Node node
        cdef int outcome = self.optimise(self.cutoff, ROOT_ROUNDS, LEAST_VIOLATION)
        while True:
            self.nodes += 1
            bit = -1
            if outcome == INFEASIBLE:
                bound = INFINITY
            elif outcome == FAILED:
                result = FAILED
            else:
                bound = max(bound, self.proven)
                if outcome == PSEUDOCODEWORD and self.is_integral():
                    self.try_integral_point()
                elif bound < self.cutoff:
                    if self.nodes == 1:
                        self.try_ordered_statistics(NULL)
                    self.try_ordered_statistics(self.tableau.u)
                    if bound < self.cutoff:
                        bit = self.branching_bit()
                        if bit < 0 or self.must_stop():
                            lowest[0] = min(lowest[0], bound)
                            return LIMIT
            if bit >= 0:
                value = self.tableau.u[bit] > 0.5
                self.stack[self.depth] = Node(self.saved_size, bit, 1 - value, bound)
                self.depth += 1
                self.saved_size += self.tableau.save(
                    self.saved + self.saved_size, max(BASIS_MEMORY - self.saved_size, self.n + 1)
                )
                outcome = self.solve_child(bit, value)
                continue
            lowest[0] = min(lowest[0], bound)
            while self.depth and self.stack[self.depth - 1].bound >= self.cutoff:
                self.depth -= 1
                lowest[0] = min(lowest[0], self.stack[self.depth].bound)
            if not self.depth:
                return result
            if self.must_stop():
                return LIMIT
            self.depth -= 1
            node = self.stack[self.depth]
            self.saved_size, bound = node.basis, node.bound
            self.tableau.restore(self.saved + node.basis)
            outcome = self.solve_child(node.bit, node.value)

    cdef int decode_frame(self) except -1 nogil:
        cdef double bound = INFINITY
        cdef int i, outcome
        self.best, self.cutoff = INFINITY, INFINITY if self.stop_early else self.limit
        self.quantum = self.smallest if self.smallest == self.largest else 0
        self.nodes = self.depth = self.saved_size = 0
        if self.max_seconds < INFINITY:
            self.deadline = now() + self.max_seconds
        if self.has_known or self.wanted != NULL:
            # Branching would take exponential time to find what elimination sees at once.
            self.start()
            if self.optimise(self.cutoff, -1, 0) != PSEUDOCODEWORD or not self.is_integral():
                with gil:
                    if self.is_contradictory():
                        return self.conclude(NULL, INFINITY, INFEASIBLE, 1)
        else:
            self.start()
        outcome = self.search(&bound)
        for i in range(self.depth):
            bound = min(bound, self.stack[i].bound)
        if self.quantum:
            bound = self.quantum * ceil(bound / self.quantum - ROUNDING)
        if outcome == CODEWORD and not self.stop_early and self.best > self.limit:
            outcome = LIMIT
        if self.best == INFINITY:
            outcome = FAILED if outcome == CODEWORD else outcome
            return self.conclude(NULL, bound, outcome, self.nodes)
        for i in range(self.n):
            self.point[i] = self.incumbent[i]
        return self.conclude(self.point, min(bound, self.best), outcome, self.nodes)
