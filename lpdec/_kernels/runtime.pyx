"""What every kernel needs from its surroundings: memory, a clock and interruption."""

import threading

from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport SIZE_MAX, uintptr_t
from libc.stdlib cimport calloc, free, realloc
from posix.time cimport CLOCK_MONOTONIC, clock_gettime, timespec

# Signals reach only the main thread. Another thread's kernels stop when the threading.Event in
# its `job.cancelled` is set.
job = threading.local()


cdef class Workspace:
    cdef void* allocate(self, size_t count, size_t size) except NULL:
        cdef void** blocks = <void**>realloc(self.blocks, (self.block_count + 1) * sizeof(void*))
        cdef void* block = NULL
        if blocks != NULL:
            self.blocks = blocks
            if count < (SIZE_MAX - 128) // size:
                block = calloc(count * size + 64, 1)
        if block == NULL:
            raise MemoryError(f"cannot allocate {<double>count * size / 1e6:,.0f} MB")
        self.blocks[self.block_count] = block
        self.block_count += 1
        return <void*>((<uintptr_t>block + 63) & ~<uintptr_t>63)

    def __dealloc__(self):
        for i in range(self.block_count):
            free(self.blocks[i])
        free(self.blocks)


cdef int poll() except -1 nogil:
    with gil:
        PyErr_CheckSignals()
        cancelled = getattr(job, "cancelled", None)
        if cancelled is not None and cancelled.is_set():
            raise KeyboardInterrupt
    return 0


cdef double now() noexcept nogil:
    cdef timespec time
    clock_gettime(CLOCK_MONOTONIC, &time)
    return time.tv_sec + 1e-9 * time.tv_nsec


cdef void sort_ranked(Ranked* items, int count) noexcept nogil:
    # Shell's sort: in place, and on a few hundred items quicker than qsort's callbacks.
    cdef int gap = 1, i, j
    cdef Ranked item
    while gap < count // 4:
        gap = 3 * gap + 1
    while gap:
        for i in range(gap, count):
            item = items[i]
            j = i
            while j >= gap and (
                items[j - gap].key > item.key
                or (items[j - gap].key == item.key and items[j - gap].index > item.index)
            ):
                items[j] = items[j - gap]
                j -= gap
            items[j] = item
        gap //= 3
