"""The judge, which checks what the engines find. Nothing else grants a certificate."""

import numpy as np

cimport cython
cimport numpy as cnp
from libc.math cimport INFINITY, fabs, isfinite
from libc.stdlib cimport free
from libc.string cimport memchr, memcpy, memset

from lpdec._cutsearch cimport INTEGRAL
from lpdec._kernels.frame cimport allowed_gap, is_fine_enough, is_provable
from lpdec._kernels.gf2 cimport deposit
from lpdec._kernels.runtime cimport is_late, now, reserve, spend
from lpdec._kernels.simd.dispatch cimport padded, widest_loops

cnp.import_array()

# What a frame that is out of time may still spend on showing that it has no word.
cdef double LATE_EFFORT = 2.0 ** 24


cdef int weigh(
    double cost, double bound, const double* costs, int n, double smallest
) noexcept nogil:
    """The Verdict on a valid word of this cost."""
    cdef double gap = allowed_gap(cost, costs, n, smallest)
    if not (cost - bound <= gap and is_provable(cost, gap)):
        return CODEWORD
    return CERTIFIED if is_fine_enough(cost, costs, n, smallest) else UNCONFIRMED


def verdict(double cost, double bound, const double[::1] costs):
    """The Verdict on a valid word of an LP that is not a frame's. Its `costs` are at least 0."""
    cdef double smallest = np.min(costs, where=np.greater(costs, 0), initial=INFINITY)
    return Verdict(weigh(cost, max(bound, 0), &costs[0], costs.shape[0], smallest))


@cython.final
cdef class Judge(Workspace):
    def __init__(self, Graph graph, Budget budget):
        self.graph, self.budget, self.n, self.m = graph, budget, graph.n, graph.m
        self.frame, self.loops = Frame(graph), widest_loops()
        self.support = <int*>self.allocate(padded(self.n) + 16, sizeof(int))
        self.ones = <int*>self.allocate(self.n, sizeof(int))
        self.scratch = <uint8_t*>self.allocate(self.n + self.m, 1)
        self.parities = <uint8_t*>self.allocate(self.m, 1)

    def __dealloc__(self):
        free(self.points.data)
        free(self.owners.data)
        free(self.hints.data)
        free(self.hint_places.data)

    cdef Py_ssize_t next_pending(self, Py_ssize_t index) noexcept nogil:
        cdef const uint8_t* found = NULL
        if index < self.frames:
            found = <const uint8_t*>memchr(self.status + index, PENDING, self.frames - index)
        return self.frames if found == NULL else found - self.status

    cdef void load(self, Py_ssize_t index) noexcept nogil:
        cdef const double* llr = self.llr + index * self.llr_stride
        cdef const uint8_t* bits = self.bits + index * self.n
        cdef const uint8_t* hard = self.frame.hard
        cdef uint8_t* flipped = self.scratch
        cdef int i, n = self.n
        cdef double goal
        self.index = index
        self.budget.start(&self.frame.meter, self.seconds[index] if self.seconds != NULL else 0)
        if llr != self.loaded_llr:
            self.frame.set_costs(llr)
            self.loaded_llr = llr
        self.frame.start(
            self.wanted + index * self.m if self.wanted != NULL else NULL,
            self.limits[index] / self.frame.unit if self.limits != NULL else INFINITY,
        )
        self.frame.bound = self.bound[index]
        if self.goals != NULL:
            goal = self.goals[index] / self.frame.unit
            self.frame.goal = goal - self.frame.tolerance(goal)
        if self.is_codeword[index]:
            for i in range(n):
                flipped[i] = bits[i] ^ hard[i]
            self.frame.offer(flipped)

    cdef int conclude(self, const double* u, Ending ending, int64_t iterations) except -1 nogil:
        cdef Py_ssize_t index = self.index
        cdef int i, c, count = 0, weight = 0, n = self.n, status = CODEWORD
        cdef uint8_t* bits = self.bits + index * n
        cdef const uint8_t* hard = self.frame.hard
        cdef const uint8_t* word = self.frame.word
        cdef const double* cost = self.frame.cost
        cdef double point_cost = 0, rounded_cost = 0, bound = self.frame.bound, value
        cdef bint integral = True, valid = False

        if u != NULL:
            count = self.loops.select_above(u, 1, INTEGRAL, padded(n), self.support)
            for c in range(count):
                i = self.support[c]
                value = snapped(u[i])
                integral &= value == 1
                point_cost += cost[i] * value
                if value > 0.5:
                    self.ones[weight] = i
                    weight += 1
                    rounded_cost += cost[i]
            valid = self.graph.has_syndrome(self.ones, weight, self.frame.syndrome, self.parities)
        if valid:
            self.frame.offer_ones(self.ones, weight)
        if self.frame.best < INFINITY:
            status = weigh(self.frame.best, bound, cost, n, self.frame.smallest)
            if status == CERTIFIED and self.frame.blurred and self.frame.best > 0:
                status = UNCONFIRMED
            # The word is shown if it is proved, or if the engine has nothing better.
            if status != CODEWORD or u == NULL or (
                ending != FINISHED and not (valid and rounded_cost <= self.frame.best)
            ):
                u, integral, count = NULL, True, self.loops.list_ones(word, n, self.support)
                weight, bound = count, min(bound, self.frame.best)
                memcpy(self.ones, self.support, count * sizeof(int))
                valid = self.graph.has_syndrome(
                    self.ones, weight, self.frame.syndrome, self.parities
                )
                status = status if valid else CODEWORD
        if status == CODEWORD:
            if ending == CONTRADICTED and self.frame.best == INFINITY:
                status = INFEASIBLE
            elif ending == STOPPED:
                status = LIMIT
            elif ending != FINISHED or (integral and not (valid and rounded_cost < INFINITY)):
                status = PENDING
            elif not integral:
                status = PSEUDOCODEWORD
            if self.screening and status != INFEASIBLE:
                status = PENDING
            elif status != INFEASIBLE and self.frame.best == INFINITY:
                if self.frame.may_be_infeasible:
                    with gil:
                        status = INFEASIBLE if self.is_contradictory() else status

        memcpy(bits, hard, n)
        if status == PENDING:
            valid = self.frame.best < INFINITY
            for i in range(n if valid else 0):
                bits[i] ^= word[i]
            self.bound[index] = bound
        elif status == INFEASIBLE:
            valid, self.objective[index], self.bound[index] = False, INFINITY, INFINITY
            if self.beliefs is not None:
                self.keep_point(NULL, 0)
        else:
            for c in range(weight):
                bits[self.ones[c]] ^= 1
            if integral:
                self.objective[index] = self.cost_of_bits(index)
            else:
                self.objective[index] = self.frame.unit * (self.frame.base + point_cost)
                self.keep_point(u, count)
            if self.frame.blurred:
                bound -= n * self.frame.smallest
            self.bound[index] = self.frame.unit * (self.frame.base + bound)
            if status == CERTIFIED or (valid and self.bound[index] > self.objective[index]):
                self.bound[index] = self.objective[index]
        if self.seconds != NULL:
            self.seconds[index] = self.budget.seconds + now() - self.frame.meter.deadline
        self.is_codeword[index], self.status[index] = valid, status
        self.iterations[index] = 0 if self.screening else iterations  # those are in another unit
        self.unconfirmed += status == UNCONFIRMED
        spend(&self.work, 4 * (<int64_t>n + (self.graph.edges if self.llr_stride else self.m)))
        return status

    cdef int claim(self, Py_ssize_t index, bint unique, int64_t iterations) except -1 nogil:
        self.status[index] = CERTIFIED if unique else CODEWORD
        self.iterations[index] = 0 if self.screening else iterations
        self.objective[index] = self.cost_of_bits(index)
        self.claims[self.claim_count] = index
        self.claim_count += 1
        if self.claim_count == 8:
            self.check_claims()
        return 0

    cdef int check_claims(self) except -1 nogil:
        """Check the claimed words against H, one in each bit of a byte."""
        cdef uint8_t* wanted = self.scratch + self.n if self.wanted != NULL else NULL
        cdef Py_ssize_t index
        cdef int c, failed
        if not self.claim_count:
            return 0
        for c in range(self.claim_count):
            deposit(self.bits + self.claims[c] * self.n, self.n, c, self.scratch)
            if wanted != NULL:
                deposit(self.wanted + self.claims[c] * self.m, self.m, c, wanted)
        failed = self.graph.multiply_octets(self.scratch, wanted, self.parities)
        for c in range(self.claim_count):
            index = self.claims[c]
            self.is_codeword[index] = not failed >> c & 1
            if not self.is_codeword[index]:
                self.status[index] = PENDING
            elif self.status[index] == CERTIFIED:
                self.bound[index] = self.objective[index]
            else:
                self.bound[index] = -INFINITY
        self.claim_count = 0
        return spend(&self.work, 16 * <int64_t>self.n + self.graph.edges)

    cdef double cost_of_bits(self, Py_ssize_t index) noexcept nogil:
        """llr @ bits, known bits left out. A word gets the same sum whichever engine found it."""
        cdef const double* llr = self.llr + index * self.llr_stride
        cdef const uint8_t* bits = self.bits + index * self.n
        cdef double total = self.loops.sum_where(llr, bits, self.n), shrink = 1
        cdef int i, _
        for _ in range(2):  # without the known bits, and then without overflow on the way
            if isfinite(total):
                break
            total = 0
            for i in range(self.n):
                if bits[i] and isfinite(llr[i]):
                    total += llr[i] * shrink
            total, shrink = total / shrink, 2.0 ** -32
        return total

    cdef int keep_point(self, const double* u, int count) except -1 nogil:
        """Store x for the loaded frame, from the `count` coordinates of u in `support`."""
        cdef Py_ssize_t place = self.point_count
        cdef double* x = <double*>reserve(&self.points, (place + 1) * self.n * sizeof(double))
        cdef int c, i
        (<Py_ssize_t*>reserve(&self.owners, (place + 1) * sizeof(Py_ssize_t)))[place] = self.index
        x += place * self.n
        self.loops.widen(self.frame.hard, self.n, x)
        for c in range(count):
            i = self.support[c]
            x[i] = fabs(x[i] - snapped(u[i]))
        self.point_count += 1
        return 0

    cdef void* new_beliefs(self, bint integers, double** scales) except NULL:
        cdef cnp.npy_intp[2] shape = [self.frames, self.n]
        self.beliefs = cnp.PyArray_SimpleNew(2, shape, cnp.NPY_INT16 if integers else cnp.NPY_FLOAT)
        self.scales = cnp.PyArray_SimpleNew(1, shape, cnp.NPY_DOUBLE)
        scales[0] = <double*>cnp.PyArray_DATA(self.scales)
        return cnp.PyArray_DATA(self.beliefs)

    cdef float* new_hint(self) except NULL nogil:
        """Room for multipliers that the next engine may start the loaded frame from."""
        cdef Py_ssize_t edges = self.graph.edges, size = self.frames * sizeof(Py_ssize_t)
        if not self.hint_count:
            memset(reserve(&self.hint_places, size), 0, size)
        self.hint_count += 1
        (<Py_ssize_t*>self.hint_places.data)[self.index] = self.hint_count
        reserve(&self.hints, self.hint_count * edges * sizeof(float))
        return <float*>self.hint()

    cdef const float* hint(self) noexcept nogil:
        cdef Py_ssize_t place = 0
        if self.hint_count:
            place = (<Py_ssize_t*>self.hint_places.data)[self.index]
        return <float*>self.hints.data + (place - 1) * self.graph.edges if place else NULL

    cdef bint is_contradictory(self) except -1:
        """Whether no word has this syndrome and these known bits. An LP alone can miss that."""
        cdef double effort = LATE_EFFORT if is_late(&self.frame.meter) else self.effort
        if self.m == 0:
            return False
        syndrome = <uint8_t[:self.m]>self.frame.syndrome
        free_bits = np.isfinite(<double[:self.n]>self.frame.cost).view(np.uint8)
        try:
            return not self.graph.is_solvable(syndrome, free_bits, effort)
        except TimeoutError:
            return False


cdef inline double snapped(double value) noexcept nogil:
    if value >= 1 - INTEGRAL:
        return 1
    return 0.5 if fabs(value - 0.5) <= INTEGRAL else value
