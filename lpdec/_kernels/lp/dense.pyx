"""The dual simplex on a dense tableau, which is quickest on short codes."""

cimport cython
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcpy, memset

from lpdec._cutsearch cimport linear_search, literal_sum
from lpdec._kernels.gf2 cimport Graph
from lpdec._kernels.lp.simplex cimport (
    CUT_OFF, FEASIBLE, NO_POINT, OPTIMAL, OUT_OF_BUDGET, UNSTABLE, ZERO, Problem, Simplex
)
from lpdec._kernels.lp.tableau cimport Cut, Tableau
from lpdec._kernels.runtime cimport Buffer, Ranked, is_spent, reserve
from lpdec._kernels.simd.dispatch cimport Loops, padded, widest_loops

# Once a pivot changes more rows than this, steepest edge saves more than it costs.
cdef int DENSE = 8

cdef enum:
    DRIFT_PERIOD = 128  # pivots between two checks of the tableau's accuracy
    UNFINISHED = -2  # beside the values of LPStatus


@cython.final
cdef class DenseSimplex(Simplex):
    """Without `cuts` it has room only for inequalities as long as a check."""

    cdef Tableau tableau
    cdef const Loops* loops
    cdef int n, m, longest
    cdef const uint8_t* syndrome
    cdef uint8_t* waiting  # for each check: it has a pending cut
    cdef uint8_t* parities
    cdef int* queue
    cdef int* support
    cdef double* distance_sums
    cdef double* largest_distances
    cdef double* violations
    cdef int* basis
    cdef Py_ssize_t basis_room
    # One more inequality, which is priced like a check if extra_length > 0.
    cdef int* extra
    cdef int extra_length
    cdef double extra_target

    def __init__(self, Graph graph, bint cuts):
        self.graph, self.n, self.m, self.loops = graph, graph.n, graph.m, widest_loops()
        self.longest = graph.n if cuts else max(graph.max_degree, 1)
        self.tableau = Tableau(graph.n, graph.m, self.longest)
        self.u = self.tableau.u
        self.waiting = <uint8_t*>self.allocate(self.m + 1, 1)
        self.parities = <uint8_t*>self.allocate(padded(self.m), 1)
        self.queue = <int*>self.allocate(padded(self.m) + 16, sizeof(int))
        self.support = <int*>self.allocate(padded(self.n) + 16, sizeof(int))
        self.distance_sums = <double*>self.allocate(padded(self.m), sizeof(double))
        self.largest_distances = <double*>self.allocate(padded(self.m), sizeof(double))
        self.violations = <double*>self.allocate(padded(self.m), sizeof(double))
        self.extra = <int*>self.allocate(self.longest, sizeof(int))
        self.basis_room = <Py_ssize_t>self.n * (self.longest + 4) + 1
        self.basis = <int*>self.allocate(self.basis_room, sizeof(int))

    def demand(self, const int[::1] literals, double target):
        """From now on these literals must sum to at least `target`."""
        cdef int e
        if not 0 < literals.shape[0] <= self.longest:
            raise ValueError("the extra inequality is longer than every check")
        for e in range(literals.shape[0]):
            self.extra[e] = literals[e]
        self.extra_length, self.extra_target = literals.shape[0], target

    cdef int start(self, const Problem* problem) except -1 nogil:
        self.syndrome, self.tableau.meter = problem.syndrome, self.meter
        self.tableau.reset(problem.cost, problem.smallest, problem.has_known)
        self.pivots = self.tableau.pivots = 0
        if self.extra_length:
            self.use_steepest_edge()
        return 0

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
        cdef int count = self.loops.select_above(u, 1, ZERO, width, self.support)
        cdef double distance
        if self.tableau.weighted:  # only then does a sweep meet bits outside the box
            count += self.loops.select_above(u, -1, ZERO, width, self.support + count)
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
        """The status when no column can repair the row."""
        cdef int variable = self.tableau.row_variable[row]
        cdef bint above = variable >= 0 and self.tableau.u[variable] > 1
        if self.tableau.proves_infeasible(row, -1 if above else 1, above):
            return NO_POINT
        return UNSTABLE

    cdef bint reaches(self, double cutoff, double* bound) noexcept nogil:
        if self.tableau.objective < cutoff:
            return False
        bound[0] = self.tableau.proven_bound()
        return bound[0] >= cutoff

    cdef int sweep_and_pivot(self, double cutoff, double* bound) except -1 nogil:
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
                    if self.reaches(cutoff, bound):
                        return CUT_OFF
                    if self.tableau.touched > DENSE or self.tableau.pivots > 2 * self.n:
                        return UNFINISHED
                    row = self.tableau.candidates[0] if self.tableau.violated_rows() else -1
        return OPTIMAL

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

    cdef int steepest_edge(self, double cutoff, double* bound) except -1 nogil:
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
                    return OPTIMAL
            variable = self.tableau.row_variable[row]
            if not self.tableau.repair(row):
                return self.blocked(row)
            if variable < 0 and self.tableau.cuts[~variable].check >= 0:
                self.waiting[self.tableau.cuts[~variable].check] = False
            if self.reaches(cutoff, bound):
                return CUT_OFF
            if self.tableau.pivots % 8 == 0 and is_spent(self.meter):
                return OUT_OF_BUDGET
            if self.tableau.pivots % DRIFT_PERIOD == 0 and not self.tableau.drift() < FEASIBLE:
                self.rebuild()
        return UNSTABLE

    cdef int solve(self, double cutoff, double* bound) except -1 nogil:
        cdef int status = UNFINISHED
        if not self.tableau.weighted:
            status = self.sweep_and_pivot(cutoff, bound)
            if status == UNFINISHED:
                self.use_steepest_edge()
        if status == UNFINISHED:
            status = self.steepest_edge(cutoff, bound)
        self.pivots = self.tableau.pivots
        return status

    cdef int list_support(self, int* bits) except -1 nogil:
        return self.loops.select_above(self.u, 1, FEASIBLE, self.tableau.width, bits)

    cdef int list_reduced_costs(self, double ceiling, Ranked* out) except -1 nogil:
        cdef int i, column, count = 0
        for i in range(self.n):
            column = self.tableau.bits[i].column
            out[count] = Ranked(max(self.tableau.reduced[column], 0) if column >= 0 else 0, i)
            if self.tableau.bits[i].direction:
                count += out[count].key < ceiling
        return count

    cdef double proven_bound(self) except? -1 nogil:
        return self.tableau.proven_bound()

    cdef int refine(self) except -1 nogil:
        self.tableau.refine()
        return 0

    cdef int drop_slack_cuts(self) except -1 nogil:
        if not self.tableau.weighted:
            self.use_steepest_edge()
        self.drop_satisfied_cuts(True)
        return 0

    cdef int add_cut(self, const int* literals, int length) except -1 nogil:
        if not self.has_room(8):
            return 0
        cdef int slot = self.tableau.new_cut()
        cdef Cut* cut = &self.tableau.cuts[slot]
        cut.check, cut.target, cut.length = -1, 1, length
        memcpy(cut.literals, literals, length * sizeof(int))
        self.tableau.add_row(slot, self.tableau.slack_of(slot))
        return 1

    cdef int fix(self, int bit, int value) except -1 nogil:
        if not self.tableau.fix(bit, value):
            if self.tableau.proves_infeasible(self.tableau.bits[bit].row, 2 * value - 1, value):
                return NO_POINT
            return UNSTABLE
        self.use_steepest_edge()
        return OPTIMAL

    cdef int save(self, Buffer* out, bint whole) except -1 nogil:
        cdef Py_ssize_t size = sizeof(int) * self.tableau.save(
            self.basis, self.basis_room if whole else self.n + 1
        )
        memcpy(reserve(out, size), self.basis, size)
        return 0

    cdef int restore(self, const char* saved) except -1 nogil:
        return self.tableau.restore(<const int*>saved)
