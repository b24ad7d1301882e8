"""Where the sparse simplex can start besides the origin: ADMM's multipliers, or a saved basis."""

from libc.math cimport fabs
from libc.stdint cimport int64_t

from lpdec._kernels.lp.implicit cimport NO_VARIABLE
from lpdec._kernels.lp.simplex cimport LEAST_PIVOT
from lpdec._kernels.runtime cimport is_late, reserve


cdef int add_whole_row(ImplicitTableau tableau, int slot) except -1 nogil:
    return tableau.add_row(slot, tableau.cuts.slots[slot].bits, tableau.cuts.slots[slot].length)


cdef int hinted_cut(
    ImplicitTableau tableau, const float* multipliers, int check, int parity, int* negated,
    double* y,
) except -2 nogil:
    """Add the one cut that bounds as well as these multipliers. Returns its slot, or -1."""
    cdef int e, count = 0
    y[0] = 1e30
    for e in range(tableau.graph.row_start[check], tableau.graph.row_start[check + 1]):
        negated[count] = tableau.graph.row_bits[e]
        count += multipliers[e] < 0
        y[0] = min(y[0], fabs(multipliers[e]))
    if count % 2 == parity or not 0 < y[0] < 1e30:
        return -1
    return tableau.cuts.add_check(check, negated, count)


cdef int start_from(
    ImplicitTableau tableau, const float* multipliers, const uint8_t* syndrome, int* scratch
) except -1 nogil:
    """Presume all the multipliers, and then push one after another to a vertex."""
    cdef int check, slot, count = 0
    cdef double y
    for check in range(tableau.graph.m):
        slot = hinted_cut(tableau, multipliers, check, syndrome[check], scratch, &y)
        if slot >= 0:
            tableau.spread(slot, y)
            tableau.subtract_rates(1)
            tableau.cuts.remove(slot)
            count += 1
    flip_cheap_bits(tableau)
    cdef bint fits = min(count, tableau.n) < tableau.most_columns
    for check in range(tableau.graph.m):
        if not fits or (check % 8 == 0 and is_late(tableau.meter)):
            tableau.reset()
            return fits
        slot = hinted_cut(tableau, multipliers, check, syndrome[check], scratch, &y)
        if slot >= 0:
            push(tableau, add_whole_row(tableau, slot), y)
    tableau.objective = tableau.proven_bound()
    return fits


cdef void flip_cheap_bits(ImplicitTableau tableau) noexcept nogil:
    """Make the reduced costs dual feasible again."""
    cdef int i
    for i in range(tableau.n):
        if tableau.entries[i].reduced < 0:
            tableau.entries[i].reduced *= -1
            tableau.set_bound(i, 1)


cdef int push(ImplicitTableau tableau, int row, double y) except -1 nogil:
    """Move a pending row's presumed multiplier the way that raises the bound.

    It goes to 0, or until a pivot makes the cut active.
    """
    cdef int slot = ~tableau.row_variable[row], sign = 1 if tableau.slack[row] <= 0 else -1
    cdef int c, entering = NO_VARIABLE
    cdef double element = 0
    tableau.spread_row(row)
    if sign > 0:
        entering = tableau.ratio_test(row, sign, &element)
    if entering == NO_VARIABLE:
        entering = tableau.ratio_test(row, -1, &element)
        if entering != NO_VARIABLE and tableau.price_of(entering)[0] >= -y * element:
            entering = NO_VARIABLE
    if entering == NO_VARIABLE:
        tableau.subtract_rates(-y)
        for c in range(tableau.column_count):
            tableau.multipliers[c] += y * tableau.rows[row][c]
        tableau.drop_row(row)
        return 0
    tableau.price_of(entering)
    tableau.pivot(row, entering, element, -tableau.slack[row], 1)
    tableau.multipliers[tableau.cuts.slots[slot].column] += y
    if entering < 0:
        tableau.drop_row(row)
    return 0


cdef int save_basis(ImplicitTableau tableau, Buffer* out, bint whole) except -1 nogil:
    # Layout: three counts; the fixed bits as literals; the bits at 1; the basic bits; and as
    # many cuts as those.
    cdef int c, i, ones = 0, basic = tableau.column_count if whole else 0
    cdef Py_ssize_t room = (4 + tableau.fixed_count + tableau.one_count + basic) * sizeof(int)
    cdef int* saved = <int*>reserve(out, room)
    cdef int* end = saved + 3
    for c in range(tableau.fixed_count):
        end[c] = 2 * tableau.fixed[c] + (tableau.u[tableau.fixed[c]] != 0)
    end += tableau.fixed_count
    for c in range(tableau.one_count if whole else 0):
        end[ones] = tableau.ones[c]
        ones += not tableau.is_fixed[tableau.ones[c]]
    end += ones
    for c in range(tableau.row_count if whole else 0):
        i = end[0] = tableau.row_variable[c]
        end += i >= 0
    saved[0], saved[1], saved[2] = tableau.fixed_count, ones, basic
    cdef Py_ssize_t size = (end - saved) * sizeof(int)
    for c in range(basic):
        size = tableau.cuts.write(tableau.column_cut[c], out, size)
    return 0


cdef int restore_fixed_bits(ImplicitTableau tableau, const int* saved) except -1 nogil:
    cdef int c
    tableau.reset()
    for c in range(saved[0]):
        tableau.fix(saved[3 + c] >> 1, saved[3 + c] & 1)
    return 0


cdef int restore_basis(ImplicitTableau tableau, const int* saved) except -1 nogil:
    cdef const int* ones = saved + 3 + saved[0]
    cdef const int* basic = ones + saved[1]
    cdef const int* cuts = basic + saved[2]
    cdef int64_t pivots = tableau.pivots
    cdef int c, i, slot, row, best, done
    cdef double largest
    restore_fixed_bits(tableau, saved)
    for c in range(saved[1]):
        tableau.set_bound(ones[c], 1)
        tableau.objective += tableau.entries[ones[c]].reduced
        tableau.entries[ones[c]].reduced *= -1
    for done in range(saved[2]):
        if done % 16 == 15 and is_late(tableau.meter):  # half a basis is not dual feasible
            restore_fixed_bits(tableau, saved)
            break
        slot = tableau.cuts.read(&cuts)
        row = add_whole_row(tableau, slot)
        tableau.spread_row(row)
        best, largest = -1, LEAST_PIVOT
        for c in range(saved[2]):
            i = basic[c]
            if fabs(tableau.entries[i].rate) > largest and tableau.row_of[i] < 0:
                best, largest = i, fabs(tableau.entries[i].rate)
        if best < 0:
            tableau.subtract_rates(0)
            tableau.drop_row(row)
        else:
            tableau.pivot(row, best, tableau.entries[best].rate, -tableau.slack[row], 1)
    tableau.pivots = pivots
    return 0
