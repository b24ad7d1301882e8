from libc.math cimport INFINITY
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


# What one search has used of its Budget. A step of work is about a nanosecond's worth.
ctypedef struct Meter:
    int64_t work, nodes, unpolled
    int64_t max_work, max_nodes, max_rounds
    double deadline


cdef class Budget:
    cdef int64_t work, nodes, rounds
    cdef double seconds

    # Starts the meter on a search that has already taken this long.
    cdef void start(self, Meter* meter, double seconds_used) noexcept nogil


cdef inline int charge(Meter* meter, int64_t steps) except -1 nogil:
    meter.work += steps
    return spend(&meter.unpolled, steps)


cdef inline bint is_late(const Meter* meter) noexcept nogil:
    return meter.deadline < INFINITY and now() > meter.deadline


cdef inline bint is_spent(const Meter* meter) noexcept nogil:
    return meter.work >= meter.max_work or is_late(meter)


# Memory that grows on demand, for what only some frames need. Its owner frees `data`.
ctypedef struct Buffer:
    char* data
    size_t size


# Makes room for `size` bytes, keeping the contents, and returns the start. Raises MemoryError.
cdef void* reserve(Buffer* buffer, size_t size) except NULL nogil


ctypedef struct Ranked:
    double key
    int index

# Ascending by key, then by index.
cdef void sort_ranked(Ranked* items, int count) noexcept nogil
# The same for items that come in order of index, and quicker where their keys, finite and at
# least 0, are well spread. `scratch` holds as many items, and `counts` one more integer.
cdef void sort_spread(Ranked* items, int count, Ranked* scratch, int* counts) noexcept nogil
