cimport cython
from libc.stdint cimport uint64_t

from lpdec._kernels.frame cimport Frame
from lpdec._kernels.runtime cimport Ranked, Workspace

cdef enum:
    FEW = 10


# Tries the words that flip only a frame's FEW lightest bits, and cost less than the next bit does.
# Every other word costs at least that. It needs no elimination, and ends most quiet frames.
@cython.final
cdef class LightestBits(Workspace):
    cdef uint64_t* check_keys  # random, so that a sum of them stands for a syndrome
    cdef uint64_t* bit_keys  # the sums for each bit's checks
    cdef Ranked bits[FEW + 1]
    cdef int ones[FEW]
    cdef double ceiling

    # Offers the frame its best such word, and raises its bound.
    cdef void search(self, Frame frame) noexcept nogil

    cdef void extend(
        self, Frame frame, int first, int count, double cost, uint64_t key
    ) noexcept nogil
