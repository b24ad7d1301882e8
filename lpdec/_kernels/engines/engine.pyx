"""The interface of the engines, and the two that have no method of their own."""

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport uint8_t
from libc.string cimport memcpy

from lpdec._kernels.frame cimport typical_size
from lpdec._kernels.gf2 cimport Graph
from lpdec._kernels.judge cimport CONTRADICTED, FAILED, FINISHED, STOPPED
from lpdec._kernels.lp.simplex cimport CUT_OFF, NO_POINT, OPTIMAL, OUT_OF_BUDGET
from lpdec._kernels.runtime cimport is_late
from lpdec._kernels.simd.dispatch cimport padded


cdef Ending ending_of(int lp_status) noexcept nogil:
    if lp_status == OPTIMAL:
        return FINISHED
    if lp_status == CUT_OFF or lp_status == OUT_OF_BUDGET:
        return STOPPED
    return CONTRADICTED if lp_status == NO_POINT else FAILED


cdef Ending exhausted(Frame frame) noexcept nogil:
    if frame.best == INFINITY and frame.bound == INFINITY:
        return CONTRADICTED
    return FINISHED if frame.best <= frame.limit else STOPPED


cdef class Engine(Workspace):
    """On its own it stops at once, which reports what earlier engines left."""

    cdef int run(self, Judge judge) except -1 nogil:
        cdef Py_ssize_t index = judge.next_pending(0)
        while index < judge.frames:
            judge.load(index)
            self.take(judge)
            index = judge.next_pending(index + 1)
        return 0

    cdef int take(self, Judge judge) except -1 nogil:
        cdef int ending = STOPPED
        self.point, self.iterations, self.hint = NULL, 0, judge.hint()
        if not judge.frame.is_settled():
            ending = self.decode(judge.frame)
        return judge.conclude(self.point, <Ending>ending, self.iterations)

    cdef int decode(self, Frame frame) except -1 nogil:
        return STOPPED


cdef class Callback(Engine):
    """Hands each frame to a solver written in Python.

    `solve(cost, syndrome, typical, cutoff, deadline)` returns a point or None, a proven bound, an
    LPStatus and its iterations. The deadline is on time.monotonic()'s clock, or None.
    """

    cdef object solve
    cdef double* u

    def __init__(self, Graph graph, solve):
        self.solve, self.u = solve, <double*>self.allocate(padded(graph.n), sizeof(double))

    cdef int decode(self, Frame frame) except -1 nogil:
        if is_late(&frame.meter):
            return STOPPED
        with gil:
            return self.call(frame)

    cdef int call(self, Frame frame) except -1:
        cost, syndrome = np.empty(frame.n), np.empty(frame.m + 1, np.uint8)
        cdef double[::1] values = cost
        cdef uint8_t[::1] parities = syndrome
        memcpy(&values[0], frame.cost, frame.n * sizeof(double))
        memcpy(&parities[0], frame.syndrome, frame.m)
        u, bound, status, self.iterations = self.solve(
            cost,
            syndrome[:frame.m],
            typical_size(frame.cost, frame.n),
            frame.cutoff,
            frame.meter.deadline if frame.meter.deadline < INFINITY else None,
        )
        if u is not None:
            cost[:] = u
            self.point = <double*>memcpy(self.u, &values[0], frame.n * sizeof(double))
        frame.raise_bound(bound)
        return ending_of(status)
