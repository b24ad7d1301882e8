"""The dual simplex whose time and memory follow the bits and checks that a frame touches."""

cimport cython
from libc.stdint cimport int64_t, uint8_t
from libc.stdlib cimport free

from lpdec._kernels.gf2 cimport Graph
from lpdec._kernels.lp.implicit cimport ImplicitTableau
from lpdec._kernels.lp.inequalities cimport Inequalities
from lpdec._kernels.lp.simplex cimport (
    CUT_OFF, FEASIBLE, NO_POINT, OPTIMAL, OUT_OF_BUDGET, UNSTABLE, Problem, Simplex
)
from lpdec._kernels.lp.starts cimport restore_basis, save_basis, start_from
from lpdec._kernels.runtime cimport Buffer, Ranked, charge, is_spent, reserve
from lpdec._kernels.simd.dispatch cimport padded, widest_loops

cdef enum:
    DRIFT_PERIOD = 256  # pivots between two checks of the tableau's accuracy

ctypedef struct Link:  # in a check's list of the bits that may not be 0
    int bit, next

ctypedef struct Tally:  # of those bits, for one check
    double total, largest  # of their distances to 0 or 1
    int first  # Link, counted from 1; 0 between sweeps
    int odd


@cython.final
cdef class SparseSimplex(Simplex):
    """It is UNSTABLE on an LP that outgrows its tableau."""

    cdef readonly ImplicitTableau tableau
    cdef Inequalities cuts
    cdef const uint8_t* syndrome
    cdef int* lit  # the checks whose syndrome bit is 1
    cdef int lit_count
    cdef bint outgrown
    cdef Tally* tallies
    cdef int* queue
    cdef int* support
    cdef int* negated
    cdef Buffer links, basis

    def __init__(self, Graph graph):
        self.graph, self.tableau = graph, ImplicitTableau(graph)
        self.cuts, self.u = self.tableau.cuts, self.tableau.u
        self.lit = <int*>self.allocate(padded(graph.m) + 16, sizeof(int))
        self.tallies = <Tally*>self.allocate(graph.m, sizeof(Tally))
        self.queue = <int*>self.allocate(graph.m + 1, sizeof(int))
        self.support = <int*>self.allocate(graph.n + 1, sizeof(int))
        self.negated = <int*>self.allocate(graph.max_degree + 1, sizeof(int))

    def __dealloc__(self):
        free(self.links.data)
        free(self.basis.data)

    cdef int start(self, const Problem* problem) except -1 nogil:
        self.syndrome, self.tableau.meter = problem.syndrome, self.meter
        self.lit_count = widest_loops().list_ones(problem.syndrome, self.graph.m, self.lit)
        self.pivots, self.outgrown = 0, False
        return self.tableau.start(problem)

    cdef int warm_start(self, const float* multipliers) except -1 nogil:
        self.outgrown = not start_from(self.tableau, multipliers, self.syndrome, self.negated)
        return 0

    cdef int rebuild(self) except -1 nogil:
        if not self.outgrown:
            save_basis(self.tableau, &self.basis, True)
            restore_basis(self.tableau, <int*>self.basis.data)
        return 0

    cdef int sweep(self) except -1 nogil:
        """Tally the checks of the bits that may not be 0, and queue them and the lit ones."""
        cdef const int* start = self.graph.column_start
        cdef const int* checks = self.graph.column_checks
        cdef int c, e, i, count = 0, used = 1, size = self.tableau.list_bits(self.support)
        cdef double distance
        cdef Tally* tally
        cdef size_t edges = 1
        for c in range(size):
            edges += start[self.support[c] + 1] - start[self.support[c]]
        cdef Link* links = <Link*>reserve(&self.links, edges * sizeof(Link))
        for c in range(size):
            i = self.support[c]
            distance = min(self.u[i], 1 - self.u[i])
            for e in range(start[i], start[i + 1]):
                tally, self.queue[count] = self.tallies + checks[e], checks[e]
                count += tally.first == 0
                links[used] = Link(i, tally.first)
                tally.total, tally.largest = tally.total + distance, max(tally.largest, distance)
                tally.first, tally.odd = used, tally.odd ^ (self.u[i] > 0.5)
                used += 1
        for c in range(self.lit_count):
            self.queue[count] = self.lit[c]
            count += self.tallies[self.lit[c]].first == 0
        charge(self.meter, 3 * used + 5 * count)
        return count

    cdef bint is_waiting(self, int check) noexcept nogil:
        """Whether the check has a pending cut."""
        cdef int slot = self.cuts.first[check]
        while slot >= 0 and self.cuts.slots[slot].row < 0:
            slot = self.cuts.slots[slot].next
        return slot >= 0

    cdef int add_check_cut(self, int check, int link, bint toggle) except -1 nogil:
        """linear_search() on the bits that the sweep has linked. The others are at 0."""
        cdef const Link* links = <Link*>self.links.data
        cdef int c, i, size = 0, count = 0, nearest = -1
        cdef double largest = -1e300
        while link:
            i, link = links[link].bit, links[link].next
            self.support[size], size = i, size + 1
            if toggle and min(self.u[i], 1 - self.u[i]) > largest:
                nearest, largest = i, min(self.u[i], 1 - self.u[i])
        for c in range(size):
            i = self.negated[count] = self.support[c]
            count += (self.u[i] > 0.5) != (i == nearest)
        cdef int slot = self.cuts.add_check(check, self.negated, count)
        cdef int row = self.tableau.add_row(slot, self.support, size)
        if self.tableau.slack[row] >= -FEASIBLE:  # some bits are outside the box
            self.tableau.drop_row(row)
        return 0

    cdef void drop_satisfied_cuts(self, bint redundant_too) noexcept nogil:
        """A redundant cut stays for its whole round: finding it again would cost a new round."""
        cdef int r, variable
        for r in range(self.tableau.row_count - 1, -1, -1):
            variable = self.tableau.row_variable[r]
            if variable < 0 and self.tableau.slack[r] >= -FEASIBLE:
                if redundant_too or self.cuts.slots[~variable].check >= 0:
                    self.tableau.drop_row(r)

    cdef inline bint has_room(self, int rows) noexcept nogil:
        return self.tableau.row_count + rows < self.tableau.most_rows

    cdef int add_violated_cuts(self) except -1 nogil:
        cdef int c, check
        cdef bint toggle
        cdef Tally tally
        self.drop_satisfied_cuts(not self.has_room(4))
        for c in range(self.sweep()):
            check = self.queue[c]
            tally, self.tallies[check] = self.tallies[check], Tally(0, 0, 0, 0)
            toggle = tally.odd == self.syndrome[check]
            if 1 - tally.total - toggle * (1 - 2 * tally.largest) > 2 * FEASIBLE:
                if self.has_room(1) and not self.is_waiting(check):
                    self.add_check_cut(check, tally.first, toggle)
        return 0

    cdef int steepest_row(self, int* violated) noexcept nogil:
        """The row with the largest violation for its length, or -1."""
        cdef int c, r, best = -1
        cdef double score, highest = 0
        violated[0] = self.tableau.violated_rows()
        for c in range(violated[0]):
            r = self.tableau.candidates[c]
            score = self.tableau.slack[r] ** 2 / (self.tableau.norms[r] + 1)
            best += (r - best) * (score > highest)
            highest = max(highest, score)
        return best

    cdef int steepest_edge(self, double cutoff, double* bound) except -1 nogil:
        cdef int row, violated, variable, refill_at = self.tableau.pending // 2
        cdef bint above
        cdef int64_t _
        # Far more steps than any LP has been seen to take: past them it is cycling.
        for _ in range(100 * <int64_t>self.tableau.most_rows + 1000):
            row = self.steepest_row(&violated)
            if violated <= refill_at:
                self.add_violated_cuts()
                row = self.steepest_row(&violated)
                refill_at = violated // 2
                if row < 0:
                    return OPTIMAL
            self.outgrown |= self.tableau.column_count == self.tableau.most_columns
            if self.outgrown:
                break
            if not self.tableau.repair(row):
                variable = self.tableau.row_variable[row]
                above = variable >= 0 and self.u[variable] > 1
                if self.tableau.proves_infeasible(row, -1 if above else 1, above):
                    return NO_POINT
                break
            if self.tableau.objective >= cutoff:
                bound[0] = self.tableau.proven_bound()
                if bound[0] >= cutoff:
                    return CUT_OFF
            if self.tableau.pivots % 8 == 0 and is_spent(self.meter):
                return OUT_OF_BUDGET
            if self.tableau.pivots % DRIFT_PERIOD == 0 and not self.tableau.drift() < FEASIBLE:
                self.rebuild()
        return UNSTABLE

    cdef int solve(self, double cutoff, double* bound) except -1 nogil:
        cdef int status = self.steepest_edge(cutoff, bound)
        self.pivots = self.tableau.pivots
        return status

    cdef int list_support(self, int* bits) except -1 nogil:
        cdef int c, count = 0
        for c in range(self.tableau.list_bits(bits)):
            bits[count] = bits[c]
            count += self.u[bits[c]] > FEASIBLE
        return count

    cdef int list_reduced_costs(self, double ceiling, Ranked* out) except -1 nogil:
        cdef int c, i, count = self.tableau.list_reduced_costs(ceiling, out)
        for c in range(self.tableau.row_count):
            i = self.tableau.row_variable[c]
            if i >= 0:
                out[count], count = Ranked(0, i), count + 1
        return count

    cdef double proven_bound(self) except? -1 nogil:
        return self.tableau.proven_bound()

    cdef int refine(self) except -1 nogil:
        return self.tableau.refine()

    cdef int drop_slack_cuts(self) except -1 nogil:
        self.drop_satisfied_cuts(True)
        return 0

    cdef int add_cut(self, const int* literals, int length) except -1 nogil:
        if not self.has_room(8):
            return 0
        cdef int slot = self.cuts.add_literals(literals, length)
        self.tableau.add_row(slot, self.cuts.slots[slot].bits, length)
        return 1

    cdef int fix(self, int bit, int value) except -1 nogil:
        if self.tableau.fix(bit, value):
            return OPTIMAL
        if self.tableau.proves_infeasible(self.tableau.row_of[bit], 2 * value - 1, value):
            return NO_POINT
        return UNSTABLE

    cdef int save(self, Buffer* out, bint whole) except -1 nogil:
        return save_basis(self.tableau, out, whole)

    cdef int restore(self, const char* saved) except -1 nogil:
        self.outgrown = False
        return restore_basis(self.tableau, <const int*>saved)
