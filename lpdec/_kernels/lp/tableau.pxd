# A dense simplex tableau for  min cost @ u  over 0 <= u <= 1 and cuts (see _cutsearch.pxd).
#
# There are always n columns, one for each non-basic variable: a bit at a bound, or the slack of
# an active cut. There is a row for each basic bit and for each pending cut, which is one that
# waits to be chosen. A row holds the rates at which its variable grows with the columns'.
# A variable is named by its bit i >= 0, or by ~slot for a cut.

cimport cython
from libc.stdint cimport int64_t

from lpdec._kernels.runtime cimport Meter, Workspace
from lpdec._kernels.simd.dispatch cimport Loops

ctypedef struct Cut:
    int* literals
    int length
    int check  # the check of H that it came from, or -1
    int column  # -1 unless it is active
    double target  # the literals sum to at least this

ctypedef struct Bit:
    int row  # -1 if non-basic
    int column  # -1 if basic
    int direction  # of its column: 1 from 0, -1 from 1, 0 if the bit is fixed


@cython.final
cdef class Tableau(Workspace):
    cdef const Loops* loops
    cdef Meter* meter
    cdef int n, width, capacity

    cdef const double* cost
    cdef double* u
    cdef double* reduced  # for each column; a cut's is its multiplier
    cdef double* residual  # for each bit: its cost less the cuts' share, as of proven_bound()
    cdef double objective, floor
    cdef int64_t pivots
    cdef int touched  # rows that the last pivot changed
    cdef bint has_ones  # a bit may be fixed at 1
    cdef bint weighted  # `norms` is kept up to date

    cdef Bit* bits
    cdef int* column_variable
    cdef int row_count, pending
    cdef double** rows
    cdef int* row_variable
    cdef double* slack  # of each row, negative if violated: a bit's is its distance to 0 or 1
    cdef double* norms  # squared, of each row

    cdef Cut* cuts
    cdef int* free_slots
    cdef int free_count, slots_used

    cdef Bit* initial_bits
    cdef int* identity
    cdef double* jitter
    cdef double** picked_rows
    cdef double* picked_factors
    cdef double* picked_norms
    cdef int* picked
    cdef int* candidates

    # Starts at u = 0 with no cuts. Bits of infinite cost are fixed, if `has_known`.
    # `smallest` is the least positive cost.
    cdef void reset(self, const double* cost, double smallest, bint has_known) noexcept nogil
    # Fixes a non-basic bit of a tableau that has no rows.
    cdef void fix_at_start(self, int bit, int value) noexcept nogil
    # Fixes any free bit, a basic one by a pivot. Returns 0, changing nothing, if no column can
    # move it. `norms` may then be out of date.
    cdef int fix(self, int bit, int value) except -1 nogil

    # A slot whose Cut the caller fills, and then passes to add_row() or release().
    cdef int new_cut(self) noexcept nogil
    cdef void release(self, int slot) noexcept nogil
    cdef double slack_of(self, int slot) noexcept nogil
    cdef int add_row(self, int slot, double slack) noexcept nogil
    cdef void drop_row(self, int row) noexcept nogil
    cdef void weigh_rows(self) noexcept nogil

    # Lists them in `candidates` and returns their number.
    cdef int violated_rows(self) noexcept nogil
    # One dual simplex step on a violated row. Returns 0, changing nothing, if no column helps.
    cdef int repair(self, int row) except -1 nogil
    cdef int step(self, int row, int sign, double shortfall, int direction) except -1 nogil
    cdef int pivot(
        self, int row, int column, int sign, double shortfall, int direction
    ) except -1 nogil

    # A lower bound on every feasible point's cost. It trusts only the cuts and the original
    # costs: drifted multipliers make it weaker, never wrong.
    cdef double proven_bound(self) noexcept nogil
    cdef double lagrangian(self, const double* multipliers, double sign) noexcept nogil
    # Whether the row, which no column can move towards `sign`, proves that there is no point.
    cdef bint proves_infeasible(self, int row, int sign, int target) noexcept nogil
    # Corrects the multipliers for the residuals that proven_bound() found.
    cdef void refine(self) noexcept nogil
    # The largest error of an active cut at u.
    cdef double drift(self) noexcept nogil

    # Writes the basis as integers and returns their number, leaving out cuts past `room`,
    # which is at least n + 1. restore() rebuilds a fresh tableau from them.
    cdef Py_ssize_t save(self, int* basis, Py_ssize_t room) noexcept nogil
    cdef int restore(self, const int* basis) except -1 nogil
