# A simplex tableau like that of tableau.pxd, which stores only the active cuts' columns: the
# inverse of the basis, and the pending cuts in its terms. A bit's column follows from the few cuts
# that have the bit, and the rest of a row from the cuts that the row has. So nothing is of size n
# but a few vectors, and a frame touches only the parts of those that its cuts cover.
#
# A variable is named by its bit i >= 0, or by ~slot for a cut.

cimport cython
from libc.limits cimport INT_MAX
from libc.stdint cimport int64_t, uint8_t

from lpdec._kernels.gf2 cimport Graph
from lpdec._kernels.lp.inequalities cimport Inequalities
from lpdec._kernels.lp.simplex cimport Problem
from lpdec._kernels.runtime cimport Buffer, Meter, Ranked, Workspace
from lpdec._kernels.simd.dispatch cimport Loops

cdef enum:
    NO_VARIABLE = INT_MAX

ctypedef struct Entry:  # for a bit
    double rate  # of the pivot row's variable as the bit leaves its bound; 0 between pivots
    double reduced  # the cost of leaving it; infinite if the bit is basic or fixed

ctypedef struct Run:  # of bits
    const int* bits
    int length


@cython.final
cdef class ImplicitTableau(Workspace):
    cdef Graph graph
    cdef Inequalities cuts
    cdef const Loops* loops
    cdef Meter* meter
    cdef int n, most_columns, most_rows

    cdef const double* cost
    cdef int64_t version
    cdef double* perturbed
    cdef double* jitter
    cdef double objective, floor
    cdef int64_t pivots

    cdef double* u
    cdef Entry* entries
    cdef int* row_of  # -1 for a non-basic bit
    cdef int* ones  # the non-basic bits at 1
    cdef int one_count
    cdef uint8_t* is_fixed
    cdef int* fixed
    cdef int fixed_count

    cdef int row_count, pending, column_count, width
    cdef double** rows
    cdef int* row_variable
    cdef double* slack  # of each row, negative if violated: a bit's is its distance to 0 or 1
    cdef double* norms  # squared, of what is stored of each row
    cdef double* residuals  # of each basic bit, as of proven_bound()
    cdef int* column_cut
    cdef double* multipliers
    cdef Buffer memory
    cdef int row_room, column_room

    cdef Run* runs  # cover every bit whose rate is not 0
    cdef int run_count
    cdef int* every_bit
    cdef int* found
    cdef double* signs
    cdef double** picked_rows
    cdef double* factors
    cdef double* picked_norms
    cdef int* picked
    cdef int* candidates

    # Starts at u = 0 with no cuts.
    cdef int start(self, const Problem* problem) except -1 nogil
    cdef void reset(self) noexcept nogil
    # Fixes any free bit, a basic one by a pivot. Returns 0, changing nothing, if no column can
    # move it.
    cdef int fix(self, int bit, int value) except -1 nogil
    # Makes a slot of `cuts` a pending row, and returns that. `bits` are some of the cut's own,
    # among them all that are basic or not 0.
    cdef int add_row(self, int slot, const int* bits, int count) except -1 nogil
    cdef void drop_row(self, int row) noexcept nogil
    # Lists the bits that are basic or at 1, and returns their number.
    cdef int list_bits(self, int* bits) noexcept nogil
    cdef int list_reduced_costs(self, double ceiling, Ranked* out) noexcept nogil

    # The rest of the interface is Tableau's.
    cdef int violated_rows(self) noexcept nogil
    cdef int repair(self, int row) except -1 nogil
    cdef double proven_bound(self) noexcept nogil
    cdef bint proves_infeasible(self, int row, int sign, int target) noexcept nogil
    cdef int refine(self) except -1 nogil
    cdef double drift(self) noexcept nogil

    cdef int make_room(self, int rows, int columns) except -1 nogil
    cdef void spread(self, int slot, double weight) noexcept nogil
    cdef void spread_row(self, int row) noexcept nogil
    cdef void subtract_rates(self, double share) noexcept nogil
    cdef int ratio_test(self, int row, int sign, double* element) noexcept nogil
    cdef int step(self, int row, int sign, double shortfall, int direction) except -1 nogil
    cdef double* price_of(self, int variable) noexcept nogil
    cdef int gather_column(self, int variable) noexcept nogil
    cdef void move_rows(self, int count, double move) noexcept nogil
    cdef void set_bound(self, int bit, int value) noexcept nogil
    cdef int pivot(
        self, int row, int entering, double element, double change, int direction
    ) except -1 nogil
    cdef void remove_column(self, int column) noexcept nogil
    cdef double lagrangian(self, const double* multipliers, double sign, bint priced) noexcept nogil
