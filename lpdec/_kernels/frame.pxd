# Engines work on a frame in flipped coordinates: u = x XOR the hard decision. Costs are then
# |llr| >= 0, each check carries a syndrome bit, and ties fall alike for every sent word.

cimport cython
from libc.stdint cimport int64_t, uint8_t

from lpdec._kernels.gf2 cimport Graph
from lpdec._kernels.runtime cimport Meter, Workspace
from lpdec._kernels.simd.dispatch cimport Loops


@cython.final
cdef class Frame(Workspace):
    cdef Graph graph
    cdef const Loops* loops
    cdef int n, m

    # Costs are in units of `unit` LLRs, and infinite for a known bit.
    cdef double* cost
    cdef uint8_t* hard
    cdef uint8_t* hard_syndrome
    cdef int64_t version  # changes whenever the costs do
    cdef double unit
    cdef double base  # llr @ hard decision
    cdef double smallest  # the least positive cost, or infinity
    cdef double largest  # the greatest finite cost
    cdef bint searching  # see begin_search()
    cdef double quantum  # the cost of every bit, if a search has found them equal; or 0
    cdef bint has_known
    cdef bint blurred  # some costs were too small beside the rest, and have been raised

    cdef uint8_t* syndrome
    cdef bint may_be_infeasible

    # What is known so far. Engines lower `best` through offer(), and call raise_bound().
    cdef uint8_t* word
    cdef double best  # the cost of `word`, or infinity if there is none
    cdef double bound  # proven for every codeword, from the costs above
    cdef double cutoff  # a part of the search with this bound holds nothing of interest
    cdef double limit  # the caller needs no word that costs more
    cdef double goal  # the caller is content with any word that costs less
    cdef Meter meter
    cdef uint8_t* parities

    cdef void set_costs(self, const double* llr) noexcept nogil
    # Forgets what was known. `wanted` is the syndrome of the unflipped word, or NULL for 0. The
    # caller needs no word, only the bound, once that reaches `limit`.
    cdef void start(self, const uint8_t* wanted, double limit) noexcept nogil
    # Keeps the candidate if it has the syndrome and is the cheapest yet.
    cdef bint offer(self, const uint8_t* candidate) noexcept nogil
    # The same for a word that is known to have the syndrome, given by its ones.
    cdef bint offer_ones(self, const int* ones, int count) noexcept nogil
    cdef void improve(self, double cost) noexcept nogil
    # From now on bounds are for codewords, and no longer for the LP: if all costs are equal, they
    # go up to the next multiple. And the cutoff gives up a proof that doubles could not carry.
    cdef void begin_search(self) noexcept nogil
    cdef void raise_bound(self, double bound) noexcept nogil
    # Whether a search may end: the bound has reached the cutoff, or the word the goal.
    cdef bint is_settled(self) noexcept nogil
    # Whether it must end: its budget is spent, or the word has reached the goal.
    cdef bint must_stop(self) noexcept nogil
    # The gap to a proven bound within which a codeword of this cost is certified.
    cdef double tolerance(self, double cost) noexcept nogil


cdef double allowed_gap(double cost, const double* costs, int n, double smallest) noexcept nogil
# Whether a word of this cost could be certified at all: the cost is known only to its last bits.
cdef bint is_provable(double cost, double gap) noexcept nogil
# Whether that gap is also small beside the frame's small costs.
cdef bint is_fine_enough(double cost, const double* costs, int n, double smallest) noexcept nogil
# A robust mean size of the finite values that are not 0. It leaves out huge ones, which stand
# for known bits.
cdef double typical_size(const double* values, int n) noexcept nogil
