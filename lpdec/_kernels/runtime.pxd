from libc.stdint cimport int64_t, uint64_t

cdef extern from * nogil:
    int lowest_bit "__builtin_ctzll"(uint64_t)
    int parity_of "__builtin_parityll"(uint64_t)

cdef enum:
    # Elementary steps between two looks at Ctrl-C: some tens of milliseconds.
    POLL_WORK = 1 << 24


# Base of every kernel object: owns its buffers and keeps long loops interruptible.
cdef class Workspace:
    cdef void** blocks
    cdef Py_ssize_t block_count
    cdef int64_t work

    # Zeroed, aligned to 64 bytes and freed with the object. Raises MemoryError.
    cdef void* allocate(self, size_t count, size_t size) except NULL


# Takes the GIL, and raises KeyboardInterrupt on Ctrl-C or when this thread's job is cancelled.
cdef int poll() except -1 nogil

# Seconds on a monotonic clock.
cdef double now() noexcept nogil


cdef inline int spend(int64_t* work, int64_t steps) except -1 nogil:
    work[0] += steps
    if work[0] < POLL_WORK:
        return 0
    work[0] = 0
    return poll()


ctypedef struct Ranked:
    double key
    int index

# Ascending by key, then by index.
cdef void sort_ranked(Ranked* items, int count) noexcept nogil
