from libc.stdint cimport int64_t

from lpdec._kernels.frame cimport BatchDecoder
from lpdec._kernels.simd.dispatch cimport Lanes


# Base of the iterative decoders, which run one frame in each vector lane and start the next
# frame in a lane as soon as it is free. Each method is called with that lane's frame loaded.
cdef class LaneDecoder(BatchDecoder):
    cdef Lanes state
    cdef int64_t max_iterations
    cdef double jitter  # each cost is raised by a fixed share of its own, up to this one

    # The factor that takes the frame's costs to those of its lane.
    cdef double scale(self) noexcept nogil
    # One iteration. Returns the mask of the lanes that have finished.
    cdef unsigned iterate(self) noexcept nogil
    # Concludes the frame. `lane` is -1 if its hard decision is a codeword and it never had one.
    cdef int finish(
        self, int lane, double scale, bint converged, int64_t iterations
    ) except -1 nogil
