# A dual simplex for  min cost @ u  over 0 <= u <= 1, the parity inequalities of H's checks, and
# any cuts (see _cutsearch.pxd) that are added. Cut search is its pricing step. Only ParityLP uses
# it, and `dense` and `sparse` implement it.

from libc.stdint cimport int64_t, uint8_t

from lpdec._kernels.gf2 cimport Graph
from lpdec._kernels.runtime cimport Buffer, Meter, Ranked, Workspace

cdef extern from *:
    """
    /* A constraint that is missed by less than this holds. */
    #define LP_FEASIBLE 1e-9
    /* Entries below LP_ZERO are rounding noise, and a smaller pivot would magnify that noise. */
    #define LP_ZERO 1e-13
    #define LP_LEAST_PIVOT 1e-7
    /* Harris's tolerance, as a share of the objective: among near ties the largest pivot wins. */
    #define LP_HARRIS 1e-14
    """
    const double FEASIBLE "LP_FEASIBLE"
    const double ZERO "LP_ZERO"
    const double LEAST_PIVOT "LP_LEAST_PIVOT"
    const double HARRIS "LP_HARRIS"


cpdef enum LPStatus:
    OPTIMAL  # whether the optimum is integral or not
    NO_POINT  # with a checked proof
    CUT_OFF  # the proven bound has reached the cutoff
    OUT_OF_BUDGET
    UNSTABLE  # rounding errors kept it from an answer


ctypedef struct Problem:
    const double* cost  # at least 0; an infinite one fixes its bit at 0
    const uint8_t* syndrome
    double smallest  # the least positive cost, or infinity
    bint has_known  # some cost is infinite
    int64_t version  # while this stays the same, so do the costs


cdef class Simplex(Workspace):
    cdef Graph graph
    cdef Meter* meter
    cdef double* u  # padded
    cdef int64_t pivots

    # Starts at u = 0, where every cost is dual feasible.
    cdef int start(self, const Problem* problem) except -1 nogil
    # May follow start(), with multipliers for each edge that are nearly optimal. Poor ones only
    # cost time.
    cdef int warm_start(self, const float* multipliers) except -1 nogil
    # Returns an LPStatus. `bound` gets the proven bound if that is CUT_OFF.
    cdef int solve(self, double cutoff, double* bound) except -1 nogil
    # Lists the bits that are not 0, into room for padded(n) + 16, and returns their number.
    cdef int list_support(self, int* bits) except -1 nogil
    # The same for free bits near the cuts, with their reduced costs, if those are under `ceiling`.
    cdef int list_reduced_costs(self, double ceiling, Ranked* out) except -1 nogil

    # A lower bound on every feasible point's cost. It trusts only the cuts and the original
    # costs: drifted multipliers make it weaker, never wrong.
    cdef double proven_bound(self) except? -1 nogil
    # Corrects the multipliers for the residuals that proven_bound() found.
    cdef int refine(self) except -1 nogil
    # Computes everything afresh from the basis.
    cdef int rebuild(self) except -1 nogil

    # Forgets the added cuts that u meets with room to spare.
    cdef int drop_slack_cuts(self) except -1 nogil
    # The literals are in order of bit. Returns 0 if there is no room for it.
    cdef int add_cut(self, const int* literals, int length) except -1 nogil
    # Fixes a free bit. Returns OPTIMAL if solve() may follow, and otherwise its LPStatus.
    cdef int fix(self, int bit, int value) except -1 nogil
    # Writes the basis. Unless `whole`, it keeps only the fixed bits.
    cdef int save(self, Buffer* out, bint whole) except -1 nogil
    cdef int restore(self, const char* saved) except -1 nogil


# Each cost is raised by a fixed share of its own, so that equal costs do not stall or cycle. The
# shares are small enough for the multipliers to certify the unperturbed costs.
cdef void fill_jitter(double* jitter, int n) noexcept nogil
