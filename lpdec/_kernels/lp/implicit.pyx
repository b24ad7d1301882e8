"""The tableau of the sparse simplex: pivots and dual bounds."""

cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs
from libc.stdint cimport uintptr_t
from libc.stdlib cimport free
from libc.string cimport memcpy, memset

from lpdec._kernels.lp.inequalities cimport Inequality, sign_in
from lpdec._kernels.lp.simplex cimport FEASIBLE, HARRIS, LEAST_PIVOT, ZERO, fill_jitter
from lpdec._kernels.runtime cimport charge, reserve
from lpdec._kernels.simd.dispatch cimport padded, widest_loops

cdef enum:
    MOST_COLUMNS = 4096  # with its pending rows, such a tableau takes 270 MB
    ENTRIES_A_STEP = 4  # of a row operation, in a Meter's unit of work


@cython.final
cdef class ImplicitTableau(Workspace):
    def __init__(self, Graph graph):
        cdef int i, n = graph.n
        self.graph, self.n, self.loops, self.version = graph, n, widest_loops(), -1
        self.most_columns = min(n + 1, MOST_COLUMNS)
        self.most_rows = self.most_columns + min(2 * graph.m, MOST_COLUMNS) + 16
        cdef int rows = padded(self.most_rows + 1) + 16, slots = rows + self.most_columns
        self.cuts = Inequalities(graph, slots)
        self.perturbed = <double*>self.allocate(padded(n), sizeof(double))
        self.jitter = <double*>self.allocate(n, sizeof(double))
        self.u = <double*>self.allocate(padded(n), sizeof(double))
        self.entries = <Entry*>self.allocate(n, sizeof(Entry))
        self.row_of = <int*>self.allocate(n, sizeof(int))
        self.ones = <int*>self.allocate(n, sizeof(int))
        self.fixed = <int*>self.allocate(n, sizeof(int))
        self.is_fixed = <uint8_t*>self.allocate(n, 1)
        self.every_bit = <int*>self.allocate(n, sizeof(int))
        self.rows = <double**>self.allocate(rows, sizeof(double*))
        self.row_variable = <int*>self.allocate(rows, sizeof(int))
        self.slack = <double*>self.allocate(rows, sizeof(double))
        self.norms = <double*>self.allocate(rows, sizeof(double))
        self.residuals = <double*>self.allocate(rows, sizeof(double))
        self.column_cut = <int*>self.allocate(rows, sizeof(int))
        self.multipliers = <double*>self.allocate(rows, sizeof(double))
        self.runs = <Run*>self.allocate(rows, sizeof(Run))
        self.found = <int*>self.allocate(slots, sizeof(int))
        self.signs = <double*>self.allocate(slots, sizeof(double))
        self.picked_rows = <double**>self.allocate(rows, sizeof(double*))
        self.factors = <double*>self.allocate(rows, sizeof(double))
        self.picked_norms = <double*>self.allocate(rows, sizeof(double))
        self.picked = <int*>self.allocate(rows, sizeof(int))
        self.candidates = <int*>self.allocate(rows, sizeof(int))
        fill_jitter(self.jitter, n)
        for i in range(n):
            self.row_of[i], self.every_bit[i] = -1, i

    def __dealloc__(self):
        free(self.memory.data)

    cdef int start(self, const Problem* problem) except -1 nogil:
        cdef int i
        self.cost, self.pivots = problem.cost, 0
        self.floor = problem.smallest if problem.smallest < INFINITY else 1
        if problem.version != self.version:
            self.version = problem.version
            self.loops.perturb(self.cost, self.jitter, self.floor, self.n, self.perturbed)
            for i in range(self.n):
                self.entries[i].reduced = self.perturbed[i]
            self.meter.work += self.n
        self.reset()
        return self.make_room(1, 1)

    cdef void reset(self) noexcept nogil:
        cdef const int* start = self.graph.row_start
        cdef const int* bits = self.graph.row_bits
        cdef const double* perturbed = self.perturbed
        cdef Entry* entries = self.entries
        cdef int c, e, i
        for c in range(self.cuts.seen_check_count):
            for e in range(start[self.cuts.seen_checks[c]], start[self.cuts.seen_checks[c] + 1]):
                entries[bits[e]].reduced = perturbed[bits[e]]
        for c in range(self.cuts.seen_bit_count):
            entries[self.cuts.seen_bits[c]].reduced = perturbed[self.cuts.seen_bits[c]]
        for c in range(self.fixed_count):
            i = self.fixed[c]
            entries[i].reduced, self.is_fixed[i] = perturbed[i], False
        for c in range(self.one_count):
            i = self.ones[c]
            entries[i].reduced, self.u[i] = perturbed[i], 0
        for c in range(self.row_count):
            i, self.slack[c] = self.row_variable[c], 0
            if i >= 0:
                entries[i].reduced, self.u[i], self.row_of[i] = perturbed[i], 0, -1
        memset(self.multipliers, 0, self.column_count * sizeof(double))
        self.cuts.clear()
        self.fixed_count = self.one_count = self.row_count = self.pending = 0
        self.column_count, self.width, self.objective = 0, padded(1), 0

    cdef int make_room(self, int rows, int columns) except -1 nogil:
        if rows <= self.row_room and columns <= self.column_room:
            return 0
        rows = min(max(self.row_room, rows + rows // 2 + 32), self.most_rows + 1)
        columns = padded(min(max(self.column_room, columns + columns // 2), self.most_columns))
        # An odd number of cache lines a row spreads a column over all cache sets.
        cdef size_t stride = columns + 8
        cdef Buffer memory = Buffer(NULL, 0)
        cdef double* entries = <double*>(
            <uintptr_t>reserve(&memory, rows * stride * sizeof(double) + 64) + 63 & ~63
        )
        cdef int r
        for r in range(rows):
            if r < self.row_count:
                memcpy(entries + r * stride, self.rows[r], self.width * sizeof(double))
            self.rows[r] = entries + r * stride
        free(self.memory.data)
        self.memory, self.row_room, self.column_room = memory, rows, columns
        return 0

    cdef int add_row(self, int slot, const int* bits, int count) except -1 nogil:
        cdef Inequality* cut = self.cuts.slots + slot
        cdef int e, basic = 0, r = self.row_count
        cdef double slack = cut.negated_count - 1
        self.make_room(r + 1, 0)
        for e in range(count):
            if self.row_of[bits[e]] >= 0:
                self.picked_rows[basic] = self.rows[self.row_of[bits[e]]]
                self.factors[basic] = sign_in(cut, bits[e])
                basic += 1
            slack += self.u[bits[e]]
        for e in range(cut.negated_count):
            slack -= 2 * self.u[cut.negated[e]]
        self.loops.combine(self.rows[r], self.picked_rows, self.factors, basic, self.width)
        self.row_variable[r], self.slack[r], cut.row = ~slot, slack, r
        self.norms[r] = self.loops.norm(self.rows[r], self.width) if basic else 0
        self.row_count += 1
        self.pending += 1
        self.meter.work += 40 + count + (basic + 2) * self.width // ENTRIES_A_STEP
        return r

    cdef void drop_row(self, int row) noexcept nogil:
        """Remove a pending cut. The last row takes its place."""
        cdef int last = self.row_count - 1, moved = self.row_variable[last]
        self.cuts.remove(~self.row_variable[row])
        self.rows[row], self.rows[last] = self.rows[last], self.rows[row]
        self.row_variable[row] = moved
        self.slack[row], self.norms[row] = self.slack[last], self.norms[last]
        if moved >= 0:
            self.row_of[moved] = row
        else:
            self.cuts.slots[~moved].row = row
        self.row_count, self.slack[last] = last, 0
        self.pending -= 1

    cdef int list_bits(self, int* bits) noexcept nogil:
        cdef int r, count = self.one_count
        memcpy(bits, self.ones, count * sizeof(int))
        for r in range(self.row_count):
            bits[count] = self.row_variable[r]
            count += self.row_variable[r] >= 0
        return count

    cdef int list_reduced_costs(self, double ceiling, Ranked* out) noexcept nogil:
        cdef const int* start = self.graph.row_start
        cdef Entry* entry
        cdef int c, e, i, count = 0
        for c in range(self.cuts.seen_check_count):
            for e in range(start[self.cuts.seen_checks[c]], start[self.cuts.seen_checks[c] + 1]):
                i = self.graph.row_bits[e]
                entry = self.entries + i
                if entry.reduced < ceiling and not entry.rate:
                    out[count], entry.rate = Ranked(max(entry.reduced, 0), i), 1
                    count += 1
        for c in range(count):
            self.entries[out[c].index].rate = 0
        return count

    cdef int violated_rows(self) noexcept nogil:
        return self.loops.select_above(
            self.slack, -1, FEASIBLE, padded(self.row_count), self.candidates
        )

    cdef void spread(self, int slot, double weight) noexcept nogil:
        """Add a multiple of a cut's coefficients to the rates."""
        cdef const Inequality* cut = self.cuts.slots + slot
        cdef const int* bits = cut.bits
        cdef Entry* entries = self.entries
        cdef int e
        for e in range(cut.length):
            entries[bits[e]].rate += weight
        for e in range(cut.negated_count):
            entries[cut.negated[e]].rate -= 2 * weight
        self.runs[self.run_count] = Run(bits, cut.length)
        self.run_count += 1
        self.meter.work += 10 + 2 * cut.length

    cdef void spread_row(self, int row) noexcept nogil:
        """Set the rates to the bits' part of a row."""
        cdef const double* stored = self.rows[row]
        cdef int c, count = 0
        cdef int64_t covered = 0
        self.run_count = 0
        if self.row_variable[row] < 0:
            self.spread(~self.row_variable[row], 1)
        for c in range(self.column_count):
            self.found[count] = c
            count += fabs(stored[c]) > ZERO
        for c in range(count):
            self.spread(self.column_cut[self.found[c]], -stored[self.found[c]])
        for c in range(self.run_count):
            covered += self.runs[c].length + 8
        if covered > self.n:
            self.runs[0], self.run_count = Run(self.every_bit, self.n), 1
        for c in range(self.one_count):
            self.entries[self.ones[c]].rate *= -1

    cdef void subtract_rates(self, double share) noexcept nogil:
        """Take this share of the rates from the reduced costs, and clear them."""
        cdef Entry* entry
        cdef Run run
        cdef int c, e
        for c in range(self.run_count):
            run = self.runs[c]
            for e in range(run.length):
                entry = self.entries + run.bits[e]
                entry[0] = Entry(0, entry.reduced - share * entry.rate)
        self.run_count = 0

    cdef int ratio_test(self, int row, int sign, double* element) noexcept nogil:
        """The variable that moves the spread row's towards `sign` at the least cost."""
        cdef double bias = HARRIS * (self.objective + self.floor), least = sign * 1e200
        cdef const Entry* entry
        cdef Run run
        cdef int c, e, best = NO_VARIABLE, column = self.loops.ratio_test(
            self.rows[row], sign, LEAST_PIVOT, self.multipliers, bias, self.width, self.found
        )
        if column >= 0:
            best, element[0] = ~self.column_cut[column], self.rows[row][column]
            least = (max(self.multipliers[column], 0) + bias) / element[0]
        for c in range(self.run_count):
            run = self.runs[c]
            for e in range(run.length):
                entry = self.entries + run.bits[e]
                if entry.reduced + bias < least * entry.rate and sign * entry.rate > LEAST_PIVOT:
                    if max(entry.reduced, 0) + bias < least * entry.rate:
                        best, element[0] = run.bits[e], entry.rate
                        least = (max(entry.reduced, 0) + bias) / entry.rate
        return best

    cdef int repair(self, int row) except -1 nogil:
        cdef int variable = self.row_variable[row]
        if variable < 0:
            return self.step(row, 1, -self.slack[row], 1)
        if self.u[variable] < 0:
            return self.step(row, 1, -self.u[variable], 1)
        return self.step(row, -1, self.u[variable] - 1, -1)

    cdef int step(self, int row, int sign, double shortfall, int direction) except -1 nogil:
        cdef double element = 0
        self.spread_row(row)
        cdef int entering = self.ratio_test(row, sign, &element)
        if entering == NO_VARIABLE:
            self.subtract_rates(0)
            return 0
        self.price_of(entering)
        return self.pivot(row, entering, element, sign * shortfall, direction)

    cdef double* price_of(self, int variable) noexcept nogil:
        """Where a non-basic variable's reduced cost is, which this rounds up to 0."""
        cdef double* price = &self.entries[max(variable, 0)].reduced
        if variable < 0:
            price = self.multipliers + self.cuts.slots[~variable].column
        price[0] = max(price[0], 0)
        return price

    cdef int gather_column(self, int variable) noexcept nogil:
        """List in `picked` the rows that a non-basic variable moves, with their rates."""
        cdef double** rows = self.rows
        cdef double* rates = self.picked_norms
        cdef const Inequality* cut
        cdef int c, r, column, count = 1, height = self.row_count
        cdef double sign
        self.found[0], self.signs[0] = ~variable, -1
        if variable >= 0:
            count = self.cuts.containing(variable, self.found, self.signs)
        memset(rates, 0, height * sizeof(double))
        for c in range(count):
            cut, sign = self.cuts.slots + self.found[c], self.signs[c]
            column = cut.column
            if column < 0:
                rates[cut.row] += sign
                continue
            for r in range(height):
                rates[r] -= sign * rows[r][column]
        self.meter.work += (count + 2) * height
        count = 0
        for r in range(height):
            self.picked[count], self.factors[count] = r, rates[r]
            count += fabs(rates[r]) > ZERO
        return count

    cdef void move_rows(self, int count, double move) noexcept nogil:
        cdef int c, r, i
        for c in range(count):
            r = self.picked[c]
            i = self.row_variable[r]
            if i < 0:
                self.slack[r] += self.factors[c] * move
                continue
            self.u[i] += self.factors[c] * move
            self.slack[r] = min(self.u[i], 1 - self.u[i])

    cdef void set_bound(self, int bit, int value) noexcept nogil:
        """Move a non-basic bit to 0 or 1, in `u` and `ones` alone."""
        cdef int c = 0
        if self.u[bit]:
            while self.ones[c] != bit:
                c += 1
            self.one_count -= 1
            self.ones[c] = self.ones[self.one_count]
        if value:
            self.ones[self.one_count] = bit
            self.one_count += 1
        self.u[bit] = value

    cdef int fix(self, int bit, int value) except -1 nogil:
        cdef int sign = 1 if value else -1
        if self.row_of[bit] >= 0:
            if not self.step(self.row_of[bit], sign, sign * (value - self.u[bit]), 0):
                return 0
        elif self.u[bit] != value:
            self.move_rows(self.gather_column(bit), sign)
            self.objective += self.entries[bit].reduced
            self.set_bound(bit, value)
        self.entries[bit].reduced, self.is_fixed[bit] = INFINITY, True
        self.fixed[self.fixed_count] = bit
        self.fixed_count += 1
        return 1

    cdef int pivot(
        self, int row, int entering, double element, double change, int direction
    ) except -1 nogil:
        """Move the spread row's variable by `change`, and exchange it for `entering`.

        It becomes non-basic, and may leave its bound in this direction.
        """
        cdef int c, r, count = 0, leaving = self.row_variable[row], column = -1, turn = 1
        cdef double price
        cdef bint bound
        if entering >= 0:
            price, turn = self.entries[entering].reduced, -1 if self.u[entering] else 1
        else:
            column = self.cuts.slots[~entering].column
            price = self.multipliers[column]
        self.subtract_rates(price / element)
        self.objective += price * change / element
        if entering >= 0 and leaving < 0:
            column = self.column_count
            self.make_room(0, column + 1)
            for r in range(self.row_count if column == self.width else 0):
                memset(self.rows[r] + column, 0, padded(1) * sizeof(double))
            self.column_count, self.width = column + 1, padded(column + 1)

        for c in range(self.gather_column(entering)):
            r = self.picked[c]
            if entering < 0:
                self.rows[r][column] = 0
            self.picked[count], self.factors[count] = r, self.factors[c]
            self.picked_rows[count] = self.rows[r]
            count += r != row
        self.move_rows(count, turn * change / element)
        if entering < 0:
            self.multipliers[column] = 0
        if leaving < 0:
            self.rows[row][column] = -1
        self.picked_rows[count], self.factors[count] = self.multipliers, turn * price
        self.loops.eliminate(
            self.rows[row], -turn / element, self.picked_rows, self.factors, count + 1, self.width,
            self.picked_norms,
        )
        for c in range(count):
            self.norms[self.picked[c]] = self.picked_norms[c]
        self.norms[row] = self.loops.norm(self.rows[row], self.width)

        if leaving < 0:
            self.cuts.slots[~leaving].row, self.cuts.slots[~leaving].column = -1, column
            self.column_cut[column] = ~leaving
        else:
            bound = self.u[leaving] + change > 0.5
            self.u[leaving], self.row_of[leaving] = 0, -1
            self.set_bound(leaving, bound)
            self.entries[leaving].reduced = direction * price / element
        if entering < 0:
            self.cuts.slots[~entering].row, self.cuts.slots[~entering].column = row, -1
            self.slack[row] = change / element
            if leaving >= 0:
                self.remove_column(column)
        else:
            self.set_bound(entering, 0)
            self.u[entering] = (turn < 0) + turn * change / element
            self.slack[row] = min(self.u[entering], 1 - self.u[entering])
            self.row_of[entering], self.entries[entering].reduced = row, INFINITY
        self.row_variable[row] = entering
        self.pending += (entering < 0) - (leaving < 0)
        self.pivots += 1
        charge(self.meter, 150 + <int64_t>(count + 8) * self.width // ENTRIES_A_STEP)
        return 1

    cdef void remove_column(self, int column) noexcept nogil:
        """The last column takes its place."""
        cdef int r, last = self.column_count - 1
        for r in range(self.row_count):
            self.rows[r][column] = self.rows[r][last]
            self.rows[r][last] = 0
        if column != last:
            self.column_cut[column] = self.column_cut[last]
            self.cuts.slots[self.column_cut[column]].column = column
        self.multipliers[column] = self.multipliers[last]
        self.multipliers[last] = 0
        self.column_count, self.width = last, padded(max(last, 1))

    cdef double lagrangian(
        self, const double* multipliers, double sign, bint priced
    ) noexcept nogil:
        """Minimise (cost - rates) @ u - sum of multiplier * slack over the box, less its rounding.

        Unless `priced`, the finite costs count as 0. Leaves `residuals`, and clears the rates.
        """
        cdef double total = 0, size = 0, y, residual
        cdef const Inequality* cut
        cdef Run run
        cdef int c, e, i
        for c in range(self.column_count):
            y, cut = sign * multipliers[c], self.cuts.slots + self.column_cut[c]
            if y > 0:
                self.spread(self.column_cut[c], y)
                total += y * (1 - cut.negated_count)
                size += y * (cut.length + 1)
        for c in range(self.row_count if priced else 0):
            i = self.row_variable[c]
            self.residuals[c] = self.cost[i] - self.entries[i].rate if i >= 0 else 0
        for c in range(self.fixed_count):
            i = self.fixed[c]
            if self.u[i]:
                residual = (self.cost[i] if priced else 0) - self.entries[i].rate
                total += residual
                size += fabs(residual)
            self.entries[i].rate = 0
        for c in range(self.run_count):
            run = self.runs[c]
            for e in range(run.length):
                i = run.bits[e]
                residual = self.cost[i] if priced or self.cost[i] == INFINITY else 0
                if residual < self.entries[i].rate:
                    total += residual - self.entries[i].rate
                self.entries[i].rate = 0
        self.run_count = 0
        return total - 4 * DBL_EPSILON * size

    cdef double proven_bound(self) noexcept nogil:
        return self.lagrangian(self.multipliers, 1, True)

    cdef bint proves_infeasible(self, int row, int sign, int target) noexcept nogil:
        # Farkas's lemma, as in Tableau.
        cdef int variable = self.row_variable[row]
        cdef double total = sign * target
        if variable >= 0:
            self.entries[variable].rate = sign
            self.runs[0], self.run_count = Run(self.every_bit + variable, 1), 1
        else:
            self.spread(~variable, 1)
            total = 1 - self.cuts.slots[~variable].negated_count
        return total + self.lagrangian(self.rows[row], -sign, False) > FEASIBLE

    cdef int refine(self) except -1 nogil:
        cdef int r, c, count = 0
        self.make_room(self.row_count + 1, 0)
        cdef double* correction = self.rows[self.row_count]
        for r in range(self.row_count):
            self.picked_rows[count], self.factors[count] = self.rows[r], self.residuals[r]
            count += self.row_variable[r] >= 0
        self.loops.combine(correction, self.picked_rows, self.factors, count, self.width)
        for c in range(self.column_count):
            correction[c] += max(self.multipliers[c], 0) - self.multipliers[c]
            self.multipliers[c] += correction[c]
            self.spread(self.column_cut[c], correction[c])
        for c in range(self.one_count):
            self.entries[self.ones[c]].rate *= -1
        self.subtract_rates(1)
        return 0

    cdef double drift(self) noexcept nogil:
        cdef const Inequality* cut
        cdef double worst = 0, error
        cdef int c, e
        for c in range(self.column_count):
            cut = self.cuts.slots + self.column_cut[c]
            error = cut.negated_count - 1
            for e in range(cut.length):
                error += self.u[cut.bits[e]]
            for e in range(cut.negated_count):
                error -= 2 * self.u[cut.negated[e]]
            if not fabs(error) <= worst:
                worst = fabs(error)
        return worst
