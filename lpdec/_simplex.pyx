"""A dual simplex for parity inequalities, in which cut search is the pricing step."""

import numpy as np

from libc.math cimport INFINITY, fabs
from libc.stdint cimport uint64_t
from libc.string cimport memset

from lpdec._cutsearch cimport INTEGRAL, linear_search, literal_sum, violation
from lpdec._frame cimport FAILED, INFEASIBLE, LIMIT, PSEUDOCODEWORD
from lpdec._gf2 cimport Graph
from lpdec._runtime cimport lowest_bit, now
from lpdec._tableau cimport FEASIBLE, Cut

import os
cdef int DENSE = int(os.environ.get("DENSE", 8))
cdef double REFILL = float(os.environ.get("REFILL", 0.5))
cdef double KEEP = float(os.environ.get("KEEP", 0))
LEAST_RPC_VIOLATION = float(os.environ.get("LEAST", 1e-3))
cdef double least_rpc_violation = LEAST_RPC_VIOLATION
# A fractional optimum is accepted within this share of its proven bound.
cdef double OPTIMAL = 1e-8

cdef enum:
    DRIFT_PERIOD = 128  # pivots between two checks of the tableau's accuracy
    UNFINISHED = 6  # beside the Outcomes


cdef class Simplex(BatchDecoder):
    """Adaptive LP decoding, with up to `max_rounds` rounds of redundant-check cuts.

    With max_rounds = -1 there are none, and a fractional optimum is final. `limits` are cutoffs.
    """

    def __init__(self, Graph graph, int64_t max_rounds):
        super().__init__(graph)
        cdef int longest = graph.n if max_rounds >= 0 else max(graph.max_degree, 1)
        self.tableau = Tableau(graph, longest)
        if max_rounds >= 0:
            self.redundant = RedundantChecks(graph)
        self.max_rounds, self.deadline = max_rounds, INFINITY
        self.waiting = <uint8_t*>self.allocate(self.m + 1, 1)
        self.queue = <int*>self.allocate(self.m + 1, sizeof(int))
        self.extra = <int*>self.allocate(longest, sizeof(int))
        self.basis_room = <Py_ssize_t>self.n * (longest + 4) + 1
        self.basis = <int*>self.allocate(self.basis_room, sizeof(int))

    cdef void start(self) noexcept nogil:
        cdef int check
        cdef uint64_t* moved = self.tableau.moved
        self.tableau.reset(self.cost, self.smallest, self.has_known)
        self.tableau.pivots = 0
        memset(moved, 0, (self.m // 64 + 1) * sizeof(uint64_t))
        for check in range(self.m):
            moved[check >> 6] |= <uint64_t>self.syndrome[check] << (check & 63)

    cdef void search_everywhere(self) noexcept nogil:
        memset(self.tableau.moved, 255, self.m // 64 * sizeof(uint64_t))
        self.tableau.moved[self.m // 64] = ((<uint64_t>1) << (self.m & 63)) - 1
        memset(self.waiting, 0, self.m + 1)
        self.tableau.weigh_rows()

    cdef int rebuild(self) except -1 nogil:
        self.tableau.save(self.basis, self.basis_room)
        self.tableau.restore(self.basis)
        self.search_everywhere()
        return 0

    cdef int add_check_cut(self, int check) noexcept nogil:
        """Add the check's violated cut as a pending row and return that, or -1 if it has none."""
        cdef const int* bits = self.graph.row_bits + self.graph.row_start[check]
        cdef int slot, degree = self.graph.row_start[check + 1] - self.graph.row_start[check]
        cdef Cut* cut
        if violation(self.tableau.u, bits, degree, self.syndrome[check]) <= 2 * FEASIBLE:
            return -1
        slot = self.tableau.new_cut()
        cut = &self.tableau.cuts[slot]
        cut.length, cut.check, cut.target = degree, check, 1
        linear_search(self.tableau.u, bits, degree, self.syndrome[check], cut.literals)
        return self.tableau.add_row(slot)

    cdef int blocked(self, int row) noexcept nogil:
        """The outcome when no column can repair the row."""
        cdef int variable = self.tableau.row_variable[row]
        cdef bint above = variable >= 0 and self.tableau.u[variable] > 1
        if self.tableau.proves_infeasible(row, -1 if above else 1, above):
            return INFEASIBLE
        return FAILED

    cdef bint reaches(self, double cutoff) noexcept nogil:
        if self.tableau.objective < cutoff:
            return False
        self.proven = self.tableau.proven_bound()
        return self.proven >= cutoff

    cdef int sweep_and_pivot(self, double cutoff) except -1 nogil:
        """The rule for a sparse tableau: pivot on each violated check in turn, bounds first."""
        cdef uint64_t* moved = self.tableau.moved
        cdef uint64_t checks
        cdef int w, c, r, row, check, count
        cdef double worst, excess
        while True:
            count = 0
            for w in range(self.m // 64 + 1):
                checks, moved[w] = moved[w], 0
                while checks:
                    self.queue[count] = 64 * w + lowest_bit(checks)
                    count += 1
                    checks &= checks - 1
            if count == 0:
                return PSEUDOCODEWORD
            for c in range(count):
                check = self.queue[c]
                moved[check >> 6] &= ~((<uint64_t>1) << (check & 63))
                row = self.add_check_cut(check)
                while row >= 0:
                    if not self.tableau.repair(row):
                        return self.blocked(row)
                    if self.tableau.pending:
                        self.tableau.drop_row(row)
                    if self.reaches(cutoff):
                        return LIMIT
                    if self.tableau.touched > DENSE or self.tableau.pivots > 2 * self.n:
                        return UNFINISHED
                    row, worst = -1, 0.5 + FEASIBLE
                    if self.tableau.outside:
                        for r in range(self.tableau.row_count):
                            excess = fabs(self.tableau.u[self.tableau.row_variable[r]] - 0.5)
                            if excess > worst:
                                row, worst = r, excess
                        self.tableau.outside = row >= 0

    cdef void add_violated_cuts(self) noexcept nogil:
        cdef uint64_t* moved = self.tableau.moved
        cdef uint64_t checks
        cdef int w, e, check, slot
        cdef Cut* cut
        if self.extra_length and not self.waiting[self.m]:
            if literal_sum(self.tableau.u, self.extra, self.extra_length) < (
                self.extra_target - 2 * FEASIBLE
            ):
                slot = self.tableau.new_cut()
                cut = &self.tableau.cuts[slot]
                cut.length, cut.check, cut.target = self.extra_length, self.m, self.extra_target
                for e in range(cut.length):
                    cut.literals[e] = self.extra[e]
                self.tableau.add_row(slot)
                self.waiting[self.m] = True
        for w in range(self.m // 64 + 1):
            checks = moved[w]
            while checks:
                if self.tableau.pending + self.n + 2 >= self.tableau.capacity:
                    return
                check = 64 * w + lowest_bit(checks)
                checks &= checks - 1
                if not self.waiting[check]:
                    moved[w] ^= (<uint64_t>1) << (check & 63)
                    self.waiting[check] = self.add_check_cut(check) >= 0

    cdef int steepest_row(self, int* violated) noexcept nogil:
        """The row with the largest violation for its length, or -1. Drops satisfied cuts."""
        cdef int r = 0, best = -1, count = 0, variable, check
        cdef double shortfall, best_square = 0, best_norm = 1, norm
        while r < self.tableau.row_count:
            variable = self.tableau.row_variable[r]
            if variable >= 0:
                shortfall = fabs(self.tableau.u[variable] - 0.5) - 0.5
            else:
                shortfall = -self.tableau.slack[r]
                check = self.tableau.cuts[~variable].check
                if shortfall <= (FEASIBLE if check >= 0 else FEASIBLE - KEEP):
                    if check >= 0:
                        self.waiting[check] = False
                    self.tableau.drop_row(r)
                    continue
            if shortfall > FEASIBLE:
                count += 1
                norm = self.tableau.norms[r] + FEASIBLE
                if shortfall * shortfall * best_norm > best_square * norm:
                    best, best_square, best_norm = r, shortfall * shortfall, norm
            r += 1
        violated[0] = count
        return best

    cdef int steepest_edge(self, double cutoff) except -1 nogil:
        """The rule for a dense tableau, where it saves most pivots: dual steepest edge."""
        cdef int row, violated, variable, refill_at = self.tableau.capacity if not self.tableau.pending else <int>(self.tableau.pending * REFILL)
        cdef int64_t step
        # Far more steps than any LP has been seen to take: past them it is cycling.
        for step in range(100 * <int64_t>self.n + 1000):
            row = self.steepest_row(&violated)
            if violated <= refill_at:
                self.add_violated_cuts()
                row = self.steepest_row(&violated)
                refill_at = <int>(violated * REFILL)
                if row < 0:
                    return PSEUDOCODEWORD
            variable = self.tableau.row_variable[row]
            if not self.tableau.repair(row):
                return self.blocked(row)
            if variable < 0 and self.tableau.cuts[~variable].check >= 0:
                self.waiting[self.tableau.cuts[~variable].check] = False
            if self.reaches(cutoff):
                return LIMIT
            if self.tableau.pivots % DRIFT_PERIOD == 0:
                if self.deadline < INFINITY and now() > self.deadline:
                    return LIMIT
                if not self.tableau.drift() < FEASIBLE:
                    self.rebuild()
        return FAILED

    cdef int solve(self, double cutoff) except -1 nogil:
        cdef int outcome
        if not self.tableau.weighted:
            outcome = self.sweep_and_pivot(cutoff)
            if outcome != UNFINISHED:
                return outcome
            self.search_everywhere()
        return self.steepest_edge(cutoff)

    cdef bint is_integral(self) noexcept nogil:
        cdef int r, variable
        for r in range(self.tableau.row_count):
            variable = self.tableau.row_variable[r]
            if variable >= 0 and INTEGRAL < self.tableau.u[variable] < 1 - INTEGRAL:
                return False
        return True

    cdef int tighten(self, double cutoff, int64_t rounds, double least) except -1 nogil:
        cdef int outcome, r, slot, added
        cdef Cut* cut
        while True:
            outcome = self.solve(cutoff)
            if outcome != PSEUDOCODEWORD or rounds < 0 or self.is_integral():
                return outcome
            if rounds == 0:
                return LIMIT
            rounds -= 1
            if not self.tableau.weighted:
                self.search_everywhere()
            for r in range(self.tableau.row_count - 1, -1, -1):
                if self.tableau.row_variable[r] < 0:
                    self.tableau.drop_row(r)
            self.redundant.reduce(self.tableau.u, self.syndrome)
            added = 0
            for r in range(self.m):
                if self.tableau.pending + self.n + 4 >= self.tableau.capacity:
                    break
                slot = self.tableau.new_cut()
                cut = &self.tableau.cuts[slot]
                cut.check, cut.target = -1, 1
                cut.length = self.redundant.cut(r, self.tableau.u, least, cut.literals)
                if cut.length < 0:
                    self.tableau.release(slot)
                else:
                    self.tableau.add_row(slot)
                    added += 1
            if not added:
                return PSEUDOCODEWORD

    cdef bint is_optimal(self) noexcept nogil:
        cdef bint integral = self.is_integral()
        cdef double cost = 0, value, gap
        cdef int i
        for i in range(self.n):
            value = self.tableau.u[i]
            if value > FEASIBLE:
                cost += self.cost[i] * (<double>(value > 0.5) if integral else value)
        gap = self.tolerance(cost) / 2 if integral else OPTIMAL * cost
        self.proven = max(self.tableau.proven_bound(), 0)
        if cost - self.proven > gap:
            self.tableau.refine()
            self.proven = max(self.tableau.proven_bound(), self.proven)
        # Enormous LLRs can put the certificate's tolerance below the rounding error. Then the
        # point is still optimal as far as doubles can tell, and goes out uncertified.
        if gap < OPTIMAL * cost / 1000:
            gap = OPTIMAL * cost / 1000
        return cost - self.proven <= gap

    cdef int optimise(self, double cutoff, int64_t rounds, double least) except -1 nogil:
        cdef int attempt, outcome
        self.proven = 0
        for attempt in range(3):
            if attempt:
                self.rebuild()
            outcome = self.tighten(cutoff, rounds, least)
            if outcome == LIMIT and self.proven < cutoff:
                self.proven = self.tableau.proven_bound()
            if outcome == LIMIT or outcome == INFEASIBLE:
                return outcome
            if outcome == PSEUDOCODEWORD and self.is_optimal():
                return outcome
        self.proven = 0
        return FAILED

    cdef int decode_frame(self) except -1 nogil:
        self.start()
        cdef int outcome = self.optimise(self.limit, self.max_rounds, least_rpc_violation)
        cdef bint has_point = outcome != FAILED and outcome != INFEASIBLE
        return self.conclude(
            self.tableau.u if has_point else NULL, self.proven, outcome, self.tableau.pivots
        )

    def lightest_point(self, const int[::1] literals, double target, double cutoff):
        """Minimise sum(x) over the polytope where the literals sum to at least `target`.

        Returns (outcome, x). The outcome is LIMIT once the sum is proven to reach `cutoff`.
        """
        cdef int i, outcome
        if not 0 < literals.shape[0] <= max(self.graph.max_degree, 1):
            raise ValueError("the extra inequality is longer than every check")
        for i in range(self.n):
            self.cost[i] = 1
        for i in range(literals.shape[0]):
            self.extra[i] = literals[i]
        memset(self.syndrome, 0, self.m)
        self.smallest, self.has_known = 1, False
        self.extra_length, self.extra_target = literals.shape[0], target
        try:
            with nogil:
                self.start()
                self.search_everywhere()
                outcome = self.optimise(cutoff, -1, 0)
        finally:
            self.extra_length = 0
        return outcome, np.array(<double[:self.n]>self.tableau.u)
