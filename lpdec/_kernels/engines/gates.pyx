"""Engines that take only the frames with some mark, and leave the rest to the next."""

from lpdec._kernels.engines.engine cimport Engine
from lpdec._kernels.frame cimport typical_size
from lpdec._kernels.judge cimport STOPPED, Judge


cdef class FewChecks(Engine):
    """Gives the engine that `build` makes the frames whose hard decision fails at most `most`."""

    cdef object build
    cdef Engine engine
    cdef int most

    def __init__(self, build, int most):
        self.build, self.most = build, most

    cdef int take(self, Judge judge) except -1 nogil:
        cdef int check, failing = 0
        for check in range(judge.m):
            failing += judge.frame.syndrome[check]
        if failing > self.most:
            return 0
        if self.engine is None:
            with gil:
                self.engine = self.build()
        return self.engine.take(judge)


cdef class WideGap(Engine):
    """Stops at a word that is more than `gap` typical costs above the bound."""

    cdef double gap

    def __init__(self, double gap):
        self.gap = gap

    cdef int take(self, Judge judge) except -1 nogil:
        if judge.is_codeword[judge.index]:
            if judge.frame.best - judge.frame.bound > (
                self.gap * typical_size(judge.frame.cost, judge.n)
            ):
                return judge.conclude(NULL, STOPPED, 0)
        return 0
