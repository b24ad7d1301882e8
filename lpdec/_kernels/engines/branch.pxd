from libc.stdint cimport int64_t

from lpdec._kernels.engines.completion cimport Completion
from lpdec._kernels.engines.engine cimport Engine
from lpdec._kernels.engines.repair cimport RepairSearch
from lpdec._kernels.frame cimport Frame
from lpdec._kernels.lp.parity cimport ParityLP
from lpdec._kernels.runtime cimport Buffer

cdef enum:
    PAUSED = 100  # beside the values of Ending

ctypedef struct Node:  # a child of a branching that is still open
    Buffer basis  # its parent's, which it owns; empty if the LP still has that
    int bit, value
    double bound


cdef class BranchAndCut(Engine):
    cdef ParityLP lp
    cdef Completion completion
    cdef RepairSearch repairs
    cdef Node* open  # the last is next
    cdef int open_count, most_open
    cdef size_t saved_bytes  # in their bases
    cdef Buffer basis  # of the node that is being visited
    cdef double closed  # the least bound of a node that is no longer open
    cdef bint failed  # some node did, numerically
    cdef int64_t solved  # nodes of this frame
    cdef double typical_cost
    cdef int64_t version  # of the costs that this is for

    cdef void begin(self, Frame frame) noexcept nogil
    # Searches until the meter's work reaches `pause`, and raises the frame's bound. Returns an
    # Ending, or PAUSED; the frame's word may change before it is called again.
    cdef int resume(self, Frame frame, int64_t pause) except -1 nogil

    cdef void push(self, int bit, int value, double bound) noexcept nogil
    cdef Node pop(self) noexcept nogil
    cdef void put_lowest_last(self) noexcept nogil
    cdef int complete(self, Frame frame, ParityLP lp) except -1 nogil
    cdef int solve(self, Frame frame, Node node) except -1 nogil
    cdef int cut_and_repair(self, Frame frame, int rounds, int64_t began) except -1 nogil
    cdef int visit(self, Frame frame, Node node) except -1 nogil
    cdef int branching_bit(self, Frame frame) noexcept nogil
    cdef double typical(self, Frame frame) noexcept nogil
