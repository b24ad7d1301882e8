"""Proves a guessed codeword, after section VII of Feldman, Wainwright and Karger.

Let c[i] be the cost of leaving the word at bit i. Any other codeword, and any point of the LP,
leaves a bit by no more than it leaves the other bits of a check together. So a check may hand a
share to one of its bits if each of the others pays as much. If every c[i] is then above 0, the
word is the only ML word and the only LP optimum.

Costs are rounded down to integers, by at worst 0.002 too little in single precision, and must end
at 1 or more. Sums are exact. So this proof has no tolerance. Where it fails, what the costs lack
still bounds how much cheaper any other word can be.
"""

cimport cython
from libc.math cimport INFINITY

from lpdec._kernels.gf2 cimport Graph
from lpdec._kernels.judge cimport FINISHED
from lpdec._kernels.runtime cimport lowest_bit

# A pass costs a frame about a thousandth of what the simplex would.
cdef int MAX_PASSES = 100


cdef int give_up(Judge judge, Py_ssize_t index, double deficit, int64_t iterations) except -1 nogil:
    """No codeword is cheaper than the guess by more than `deficit`, in LLRs."""
    judge.is_codeword[index] = True
    judge.load(index)
    if judge.frame.best < INFINITY and not judge.frame.blurred:
        judge.frame.raise_bound(judge.frame.best * (1 - 1e-9) - deficit / judge.frame.unit)
    return judge.conclude(NULL, FINISHED, iterations)


@cython.final
cdef class Prover(Workspace):
    def __init__(self, Graph graph):
        self.lanes = ShortLanes(graph, MAX_PASSES)
        self.quantised = self.lanes.allocate_rows(1)

    cdef void begin(self, Judge judge) noexcept nogil:
        self.lanes.begin(judge)

    cdef int take(
        self, Judge judge, Py_ssize_t index, const int16_t* row, double scale, int64_t iterations
    ) except -1 nogil:
        cdef int lane = lowest_bit(~self.lanes.busy)
        if row == NULL:
            row = self.quantised
            scale = self.lanes.quantise(judge, index, self.quantised)
        if not judge.loops.orient(row, judge.bits + index * judge.n, judge.n, self.lanes.row(lane)):
            return give_up(judge, index, INFINITY, iterations)
        self.iterations[lane], self.scales[lane] = iterations, scale
        self.lanes.put(judge, lane, index)
        while self.lanes.busy == self.lanes.every:
            self.step(judge)
        return 0

    cdef int finish(self, Judge judge) except -1 nogil:
        while self.lanes.busy:
            self.step(judge)
        return 0

    cdef int step(self, Judge judge) except -1 nogil:
        cdef unsigned ended = self.lanes.step(judge, self.lanes.loops.prove)
        cdef int lane
        while ended:
            lane = lowest_bit(ended)
            ended &= ended - 1
            if self.lanes.converged >> lane & 1:
                judge.claim(self.lanes.frames[lane], True, self.iterations[lane])
            else:
                give_up(judge, self.lanes.frames[lane], self.deficit(lane), self.iterations[lane])
        return 0

    cdef double deficit(self, int lane) noexcept nogil:
        """What the costs lack of 1, in all."""
        cdef const int16_t* costs = self.lanes.state.value + lane
        cdef Py_ssize_t i, stride = 2 * self.lanes.loops.lanes
        cdef int64_t total = 0
        for i in range(self.lanes.state.n):
            total += max(1 - costs[i * stride], 0)
        return total / self.scales[lane]
