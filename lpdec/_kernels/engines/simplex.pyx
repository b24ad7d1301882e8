"""A dual simplex for parity inequalities, in which cut search is the pricing step."""

import numpy as np

from libc.math cimport INFINITY
from libc.string cimport memcpy, memset

from lpdec._cutsearch cimport INTEGRAL, linear_search, literal_sum
from lpdec._kernels.frame cimport FAILED, INFEASIBLE, LIMIT, PSEUDOCODEWORD
from lpdec._kernels.gf2 cimport Graph
from lpdec._kernels.runtime cimport now
from lpdec._kernels.simd.dispatch cimport padded
from lpdec._kernels.lp.tableau cimport FEASIBLE, Cut

# Once a pivot changes more rows than this, steepest edge saves more than it costs.
cdef int DENSE = 8
# A redundant cut that is violated by less is not worth a round: the bound only creeps.
cdef double least_rpc_violation = 1e-3
LEAST_RPC_VIOLATION = least_rpc_violation
# A fractional and an integral optimum are accepted within these shares of the proven bound. The
# second is inside the certificate's tolerance.
cdef double OPTIMAL = 1e-8
cdef double OPTIMAL_WORD = 4e-11
# A smaller coordinate is rounding noise on a 0.
cdef double NEGLIGIBLE = 1e-13

cdef enum:
    DRIFT_PERIOD = 128  # pivots between two checks of the tableau's accuracy
    UNFINISHED = -2  # beside the Outcomes


cdef class Simplex(BatchDecoder):
    """Adaptive LP decoding, with up to `max_rounds` rounds of redundant-check cuts.

    With max_rounds = -1 there are none, and a fractional optimum is final. `limits` are cutoffs.
    """

    def __init__(self, Graph graph, int64_t max_rounds):
        super().__init__(graph)
        cdef int longest = graph.n if max_rounds >= 0 else max(graph.max_degree, 1)
        self.tableau = Tableau(graph.n, graph.m, longest)
        if max_rounds >= 0:
            self.redundant = RedundantChecks(graph)
        self.max_rounds, self.deadline = max_rounds, INFINITY
        self.waiting = <uint8_t*>self.allocate(self.m + 1, 1)
        self.queue = <int*>self.allocate(padded(self.m) + 16, sizeof(int))
        self.distance_sums = <double*>self.allocate(padded(self.m), sizeof(double))
        self.largest_distances = <double*>self.allocate(padded(self.m), sizeof(double))
        self.violations = <double*>self.allocate(padded(self.m), sizeof(double))
        self.extra = <int*>self.allocate(longest, sizeof(int))
        self.basis_room = <Py_ssize_t>self.n * (longest + 4) + 1
        self.basis = <int*>self.allocate(self.basis_room, sizeof(int))

    cdef void start(self) noexcept nogil:
        self.tableau.reset(self.cost, self.smallest, self.has_known)
        self.tableau.pivots = 0

    cdef void use_steepest_edge(self) noexcept nogil:
        memset(self.waiting, 0, self.m + 1)
        self.tableau.weigh_rows()

    cdef int rebuild(self) except -1 nogil:
        self.tableau.save(self.basis, self.basis_room)
        self.tableau.restore(self.basis)
        self.use_steepest_edge()
        return 0

    cdef int sweep(self) noexcept nogil:
        """List in `queue` every check that may be violated, and return their number.

        Few bits are non-zero, so the sweep goes from them to their checks.
        """
        cdef const int* start = self.graph.column_start
        cdef const int* checks = self.graph.column_checks
        cdef const double* u = self.tableau.u
        cdef double* sums = self.distance_sums
        cdef double* largest = self.largest_distances
        cdef uint8_t* odd = self.parities
        cdef int c, e, i, width = self.tableau.width
        cdef int count = self.loops.select_above(u, 1, NEGLIGIBLE, width, self.support)
        cdef double distance
        if self.tableau.weighted:  # only then does a sweep meet bits outside the box
            count += self.loops.select_above(u, -1, NEGLIGIBLE, width, self.support + count)
        memcpy(odd, self.syndrome, self.m)
        for c in range(count):
            i = self.support[c]
            distance = min(u[i], 1 - u[i])
            for e in range(start[i], start[i + 1]):
                odd[checks[e]] ^= u[i] > 0.5
                sums[checks[e]] += distance
                largest[checks[e]] = max(largest[checks[e]], distance)
        self.loops.violations(odd, sums, largest, padded(self.m), self.violations)
        return self.loops.select_above(self.violations, 1, 2 * FEASIBLE, padded(self.m), self.queue)

    cdef int add_check_cut(self, int check) noexcept nogil:
        """Add the check's violated cut as a pending row and return that, or -1 if it has none."""
        cdef const int* start = self.graph.row_start + check
        cdef int slot = self.tableau.new_cut()
        cdef Cut* cut = &self.tableau.cuts[slot]
        cut.length, cut.check, cut.target = start[1] - start[0], check, 1
        cdef double violation = linear_search(
            self.tableau.u, self.graph.row_bits + start[0], cut.length, self.syndrome[check],
            cut.literals,
        )
        if violation > 2 * FEASIBLE:
            return self.tableau.add_row(slot, -violation)
        self.tableau.release(slot)
        return -1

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
        cdef int c, row
        cdef int64_t before = -1
        while before < self.tableau.pivots:
            before = self.tableau.pivots
            for c in range(self.sweep()):
                row = self.add_check_cut(self.queue[c])
                while row >= 0:
                    if not self.tableau.repair(row):
                        return self.blocked(row)
                    if self.tableau.pending:
                        self.tableau.drop_row(row)
                    if self.reaches(cutoff):
                        return LIMIT
                    if self.tableau.touched > DENSE or self.tableau.pivots > 2 * self.n:
                        return UNFINISHED
                    row = self.tableau.candidates[0] if self.tableau.violated_rows() else -1
        return PSEUDOCODEWORD

    cdef void drop_satisfied_cuts(self, bint redundant_too) noexcept nogil:
        """A redundant cut stays for its whole round: finding it again would cost a new round."""
        cdef int r, check
        for r in range(self.tableau.row_count - 1, -1, -1):
            if self.tableau.row_variable[r] < 0 and self.tableau.slack[r] >= -FEASIBLE:
                check = self.tableau.cuts[~self.tableau.row_variable[r]].check
                if check >= 0:
                    self.waiting[check] = False
                if check >= 0 or redundant_too:
                    self.tableau.drop_row(r)

    cdef inline bint has_room(self, int rows) noexcept nogil:
        return self.tableau.row_count + rows < self.tableau.capacity  # refine() needs a spare one

    cdef void add_violated_cuts(self) noexcept nogil:
        cdef int c, e, check, slot
        cdef Cut* cut
        self.drop_satisfied_cuts(not self.has_room(4))
        if self.extra_length and not self.waiting[self.m] and self.has_room(1):
            if literal_sum(self.tableau.u, self.extra, self.extra_length) < (
                self.extra_target - 2 * FEASIBLE
            ):
                slot = self.tableau.new_cut()
                cut = &self.tableau.cuts[slot]
                cut.length, cut.check, cut.target = self.extra_length, self.m, self.extra_target
                for e in range(cut.length):
                    cut.literals[e] = self.extra[e]
                self.tableau.add_row(slot, self.tableau.slack_of(slot))
                self.waiting[self.m] = True
        for c in range(self.sweep()):
            check = self.queue[c]
            if not self.has_room(1):
                return
            if not self.waiting[check]:
                self.waiting[check] = self.add_check_cut(check) >= 0

    cdef int steepest_row(self, int* violated) noexcept nogil:
        """The row with the largest violation for its length, or -1."""
        cdef int c, r, best = -1
        cdef double score, highest = 0
        violated[0] = self.tableau.violated_rows()
        for c in range(violated[0]):
            r = self.tableau.candidates[c]
            score = self.tableau.slack[r] ** 2 / (self.tableau.norms[r] + FEASIBLE)
            best += (r - best) * (score > highest)
            highest = max(highest, score)
        return best

    cdef int steepest_edge(self, double cutoff) except -1 nogil:
        """The rule for a dense tableau, where it saves most pivots: dual steepest edge."""
        cdef int row, violated, variable, refill_at = self.tableau.pending // 2
        cdef int64_t _
        # Far more steps than any LP has been seen to take: past them it is cycling.
        for _ in range(100 * <int64_t>self.n + 1000):
            row = self.steepest_row(&violated)
            if violated <= refill_at:
                self.add_violated_cuts()
                row = self.steepest_row(&violated)
                refill_at = violated // 2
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
            self.use_steepest_edge()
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
                self.use_steepest_edge()
            self.drop_satisfied_cuts(True)
            self.redundant.reduce(self.tableau.u, self.syndrome)
            added = 0
            for r in range(self.m):
                if not self.has_room(8):
                    break
                slot = self.tableau.new_cut()
                cut = &self.tableau.cuts[slot]
                cut.check, cut.target = -1, 1
                cut.length = self.redundant.cut(r, self.tableau.u, least, cut.literals)
                if cut.length < 0:
                    self.tableau.release(slot)
                else:
                    self.tableau.add_row(slot, self.tableau.slack_of(slot))
                    added += 1
            if not added:
                return PSEUDOCODEWORD

    cdef bint is_optimal(self) noexcept nogil:
        cdef bint integral = True
        cdef double cost = 0, rounded = 0, value
        cdef const double* u = self.tableau.u
        cdef int c
        for c in range(self.loops.select_above(u, 1, FEASIBLE, self.tableau.width, self.support)):
            value = u[self.support[c]]
            integral &= min(value, 1 - value) <= INTEGRAL
            cost += self.cost[self.support[c]] * value
            rounded += self.cost[self.support[c]] * (value > 0.5)
        self.proven = max(self.tableau.proven_bound(), 0)
        cdef double gap = rounded - self.proven
        # With room to spare, since conclude() adds up the word's cost again.
        if integral and self.is_within_tolerance(rounded, self.proven - gap):
            return True
        if integral or cost - self.proven > OPTIMAL * cost:
            self.tableau.refine()
            self.proven = max(self.tableau.proven_bound(), self.proven)
        # Enormous LLRs can put the certificate's tolerance below the rounding error. Then the
        # point is still optimal as far as doubles can tell, and goes out uncertified.
        if integral:
            return rounded - self.proven <= OPTIMAL_WORD * rounded
        return cost - self.proven <= OPTIMAL * cost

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
                self.use_steepest_edge()
                outcome = self.optimise(cutoff, -1, 0)
        finally:
            self.extra_length = 0
        return outcome, np.array(<double[:self.n]>self.tableau.u)
