"""A batch of frames on its way in and out of a solver, and the certificate."""

import numpy as np

cimport numpy as cnp
from libc.math cimport INFINITY, fabs, frexp, ldexp
from libc.stdint cimport uint64_t
from libc.string cimport memchr, memcpy, memset

from lpdec._cutsearch cimport INTEGRAL
from lpdec._kernels.runtime cimport spend
from lpdec._kernels.simd.dispatch cimport MAX_LANES, loops_for, padded

cnp.import_array()

# A certified word is within both of these of the proven bound. The first is a share of the
# word's own cost, well above the rounding errors of a long run of pivots. The second is a share
# of the median cost, so that a few enormous LLRs cannot hide the differences among the rest.
cdef double GAP_OF_COST = 1e-10
cdef double GAP_OF_MEDIAN = 1e-6
# Costs past HUGE times the least stand for known bits. Where they are the majority, the allowed
# gap can exceed this share of the others' median, and the word needs a second proof.
cdef double HUGE = 1e6
cdef double GAP_OF_SMALL = 1e-4
# That proof raises the cost of each of the word's own symbols by this share of the word's cost,
# which is well past the gap. A word that still wins is the only optimum.
HANDICAP = 10 * GAP_OF_COST
# Costs are scaled by a power of 2 when the largest leaves 1 / RANGE to RANGE, so sums stay finite.
cdef double RANGE = 2.0 ** 400


cdef bint median_reaches(double size, const double* costs, int n, double ceiling) noexcept nogil:
    """Whether at least half of the positive costs below `ceiling` are this large."""
    cdef int i, balance = 0
    for i in range(n):
        if 0 < costs[i] < ceiling:
            balance += 1 if costs[i] >= size else -1
    return balance >= 0


cdef double allowed_gap(double cost, const double* costs, int n, double smallest) noexcept nogil:
    cdef double gap = GAP_OF_COST * cost
    while GAP_OF_MEDIAN * smallest < gap < INFINITY:
        if median_reaches(gap / GAP_OF_MEDIAN, costs, n, INFINITY):
            break
        gap /= 16
    return gap


cdef int proof_of(double cost, const double* costs, int n, double smallest) noexcept nogil:
    """CERTIFIED or UNCONFIRMED, for a word that is within the allowed gap."""
    if GAP_OF_COST * cost <= GAP_OF_SMALL * smallest or median_reaches(
        allowed_gap(cost, costs, n, smallest) / GAP_OF_SMALL, costs, n, HUGE * smallest
    ):
        return CERTIFIED
    return UNCONFIRMED


def judge(double cost, double bound, const double[::1] costs):
    """The Outcome for a valid word of an LP that is not a frame's. Its `costs` are at least 0."""
    cdef double smallest = np.min(costs, where=np.greater(costs, 0), initial=INFINITY)
    if not cost - max(bound, 0) <= allowed_gap(cost, &costs[0], costs.shape[0], smallest):
        return CODEWORD
    return Outcome(proof_of(cost, &costs[0], costs.shape[0], smallest))


def is_ready(values, length):
    """Whether this is a contiguous float64 array, of that last axis unless None, with no NaN."""
    if not cnp.PyArray_CheckExact(values):
        return False
    cdef int ndim = cnp.PyArray_NDIM(values)
    if (
        cnp.PyArray_TYPE(values) != cnp.NPY_DOUBLE
        or not cnp.PyArray_ISCARRAY_RO(values)
        or ndim == 0
        or (length is not None and cnp.PyArray_DIM(values, ndim - 1) != <Py_ssize_t>length)
    ):
        return False
    cdef const double* data = <const double*>cnp.PyArray_DATA(values)
    cdef size_t size = cnp.PyArray_SIZE(values)
    cdef bint found
    if size < 10_000:  # not worth giving up the GIL for
        found = loops_for(MAX_LANES).has_nan(data, size)
    else:
        with nogil:
            found = loops_for(MAX_LANES).has_nan(data, size)
    return not found


cdef const void* data_of(cnp.ndarray array, int dtype, Py_ssize_t size) except? NULL:
    if array is None:
        return NULL
    if (
        cnp.PyArray_TYPE(array) != dtype
        or not cnp.PyArray_ISCARRAY_RO(array)
        or cnp.PyArray_SIZE(array) != size
    ):
        raise ValueError("a kernel was given an array of the wrong type, layout or size")
    return cnp.PyArray_DATA(array)


cdef void* add_field(dict fields, str name, cnp.ndarray llr, int ndim, int dtype) except? NULL:
    cdef cnp.ndarray field = cnp.PyArray_SimpleNew(ndim, cnp.PyArray_DIMS(llr), dtype)
    fields[name] = field
    return cnp.PyArray_DATA(field)


cdef extern from "numpy/arrayobject.h":
    object PyArray_Scalar(void* data, cnp.dtype dtype, void* base)

cdef cnp.dtype FLOAT = np.dtype(float), BOOL = np.dtype(bool)
cdef cnp.dtype BYTE = np.dtype(np.uint8), COUNT = np.dtype(np.int64)


cdef class BatchDecoder(Workspace):
    """Base of the compiled decoders. One thread at a time may use an instance."""

    def __init__(self, Graph graph):
        self.graph, self.n, self.m = graph, graph.n, graph.m
        self.cost = <double*>self.allocate(self.n, sizeof(double))
        self.hard = <uint8_t*>self.allocate(self.n, 1)
        self.syndrome = <uint8_t*>self.allocate(self.m, 1)
        self.parities = <uint8_t*>self.allocate(padded(self.m), 1)
        self.point = <double*>self.allocate(padded(self.n), sizeof(double))
        self.support = <int*>self.allocate(padded(self.n) + 16, sizeof(int))
        self.loops, self.effort = loops_for(MAX_LANES), INFINITY

    def decode(self, cnp.ndarray llr not None, cnp.ndarray syndrome, cnp.ndarray limits):
        """Return the stored fields of a Result, by name, and how many frames are unsettled.

        `llr` is (..., n) with no NaN. `syndrome` is (..., m) or None. `limits` is (...) or None:
        a cost above the hard decision's at which the decoder may stop.
        """
        cdef int ndim = cnp.PyArray_NDIM(llr)
        cdef dict fields = {}
        cdef double objective, bound
        cdef uint8_t is_codeword, status
        cdef int64_t iterations
        self.frames, self.unsettled = cnp.PyArray_SIZE(llr) // self.n, 0
        if ndim == 0 or cnp.PyArray_DIM(llr, ndim - 1) != self.n:
            raise ValueError("a kernel was given frames of the wrong length")
        self.llr = <const double*>data_of(llr, cnp.NPY_DOUBLE, self.frames * self.n)
        self.wanted = <const uint8_t*>data_of(syndrome, cnp.NPY_UINT8, self.frames * self.m)
        self.limits = <const double*>data_of(limits, cnp.NPY_DOUBLE, self.frames)
        self.bits = <uint8_t*>add_field(fields, "bits", llr, ndim, cnp.NPY_UINT8)
        self.x = <double*>add_field(fields, "x", llr, ndim, cnp.NPY_DOUBLE)
        ndim -= 1
        if ndim:
            self.objective = <double*>add_field(fields, "objective", llr, ndim, cnp.NPY_DOUBLE)
            self.bound = <double*>add_field(fields, "bound", llr, ndim, cnp.NPY_DOUBLE)
            self.is_codeword = <uint8_t*>add_field(fields, "is_codeword", llr, ndim, cnp.NPY_BOOL)
            self.status = <uint8_t*>add_field(fields, "status", llr, ndim, cnp.NPY_UINT8)
            self.iterations = <int64_t*>add_field(fields, "iterations", llr, ndim, cnp.NPY_INT64)
        else:  # one frame: five more arrays would cost it as much as several pivots
            self.objective, self.bound, self.iterations = &objective, &bound, &iterations
            self.is_codeword, self.status = &is_codeword, &status
        with nogil:
            self.run()
        if not ndim:
            fields["objective"] = PyArray_Scalar(&objective, FLOAT, NULL)
            fields["bound"] = PyArray_Scalar(&bound, FLOAT, NULL)
            fields["is_codeword"] = PyArray_Scalar(&is_codeword, BOOL, NULL)
            fields["status"] = PyArray_Scalar(&status, BYTE, NULL)
            fields["iterations"] = PyArray_Scalar(&iterations, COUNT, NULL)
        return fields, self.unsettled

    cdef int run(self) except -1 nogil:
        cdef Py_ssize_t frame
        for frame in range(self.frames):
            self.load(frame)
            if self.unsatisfied:
                self.decode_frame()
            else:
                self.conclude(NULL, 0, PSEUDOCODEWORD, 0)
        return 0

    cdef int decode_frame(self) except -1 nogil:
        with gil:
            raise NotImplementedError

    cdef void load(self, Py_ssize_t frame) noexcept nogil:
        cdef int i, exponent, n = self.n
        cdef double* cost = self.cost
        cdef uint8_t* hard = self.hard
        cdef double summary[3]
        self.loops.split(self.llr + frame * n, n, cost, hard, summary)
        cdef double smallest = summary[0], largest = summary[1]
        self.base, self.unit, self.has_known = summary[2], 1, largest == INFINITY
        if smallest == 0 or not 1 / RANGE <= largest <= RANGE:
            largest = 0
            for i in range(n):
                if cost[i] < INFINITY:
                    largest = max(largest, cost[i])
            if largest > RANGE or 0 < largest < 1 / RANGE:
                frexp(largest, &exponent)
                self.unit = ldexp(1, exponent - 400 if largest > 1 else max(exponent, -1000))
            smallest, largest, self.base = INFINITY, largest / self.unit, 0
            for i in range(n):
                cost[i] /= self.unit
                if 0 < cost[i] < INFINITY:
                    smallest = min(smallest, cost[i])
                    self.base -= cost[i] * hard[i]
        self.frame = frame
        self.smallest, self.largest = smallest, largest
        self.limit = self.limits[frame] / self.unit if self.limits != NULL else INFINITY
        self.unsatisfied = 0 < self.graph.multiply(
            hard, self.wanted + frame * self.m if self.wanted != NULL else NULL, self.syndrome
        )

    cdef double tolerance(self, double cost) noexcept nogil:
        return allowed_gap(cost, self.cost, self.n, self.smallest)

    cdef bint is_within_tolerance(self, double cost, double bound) noexcept nogil:
        if cost - bound <= min(GAP_OF_COST * cost / 16, GAP_OF_MEDIAN * self.smallest / 16):
            return True  # the usual case, without a pass over the costs
        return cost - bound <= self.tolerance(cost)

    cdef double typical_cost(self) noexcept nogil:
        cdef int octaves[2048]
        cdef int i, low, high, count = 0, seen = 0
        cdef uint64_t bits
        cdef double total = 0, ceiling
        if self.smallest == INFINITY:
            return 1
        memset(octaves, 0, sizeof(octaves))
        for i in range(self.n):
            memcpy(&bits, self.cost + i, 8)
            octaves[bits >> 52] += 0 < self.cost[i] < INFINITY
            count += 0 < self.cost[i] < INFINITY
        memcpy(&bits, &self.smallest, 8)
        low = bits >> 52
        # A cost a million times those of the cheapest 3% stands for a known bit. So does one
        # far above the median of the rest.
        while 32 * (seen + octaves[low]) < count:
            seen += octaves[low]
            low += 1
        count = seen
        for high in range(low, min(low + 20, 2047)):
            count += octaves[high]
        while 2 * (seen + octaves[low]) < count:
            seen += octaves[low]
            low += 1
        ceiling, count = ldexp(16, low - 1023), 0
        for i in range(self.n):
            if 0 < self.cost[i] < ceiling:
                total += self.cost[i]
                count += 1
        return total / count

    cdef int conclude(
        self, const double* u, double bound, int outcome, int64_t iterations
    ) except -1 nogil:
        cdef Py_ssize_t frame = self.frame
        cdef int i, e, c, count = 0, n = self.n, m = self.m, status = outcome
        cdef uint8_t* bits = self.bits + frame * n
        cdef double* x = self.x + frame * n
        cdef const uint8_t* hard = self.hard
        cdef const int* start = self.graph.column_start
        cdef const int* checks = self.graph.column_checks
        cdef uint8_t* parities = self.parities
        cdef double word_cost = 0, point_cost = 0, value
        cdef bint integral = True
        memcpy(bits, hard, n)
        memcpy(parities, self.syndrome, m)
        self.loops.widen(hard, n, x)
        if u != NULL:
            count = self.loops.select_above(u, 1, INTEGRAL, padded(n), self.support)
        for c in range(count):
            i = self.support[c]
            value = u[i]
            if value >= 1 - INTEGRAL:
                value = 1
            else:
                integral = False
                if fabs(value - 0.5) <= INTEGRAL:
                    value = 0.5
            x[i] = fabs(hard[i] - value)
            point_cost += self.cost[i] * value
            if value > 0.5:
                bits[i] ^= 1
                word_cost += self.cost[i]
                for e in range(start[i], start[i + 1]):
                    parities[checks[e]] ^= 1
        cdef bint is_codeword = memchr(parities, 1, m) == NULL
        if bound > -INFINITY:
            bound = max(bound, 0)
        if is_codeword and word_cost < INFINITY:
            if self.is_within_tolerance(word_cost, bound):
                status = proof_of(word_cost, self.cost, n, self.smallest)
                point_cost = word_cost
                bound = word_cost if status == CERTIFIED else min(bound, word_cost)
                if not integral:
                    self.loops.widen(bits, n, x)
            elif outcome == PSEUDOCODEWORD and integral:
                status = CODEWORD
        elif outcome != INFEASIBLE:
            if outcome == PSEUDOCODEWORD and integral:
                status = FAILED
            if self.has_known or self.wanted != NULL:
                with gil:
                    if self.is_contradictory():
                        return self.conclude(NULL, INFINITY, INFEASIBLE, iterations)
        self.objective[frame] = self.unit * (self.base + point_cost)
        self.bound[frame] = self.unit * (self.base + bound)
        if status == INFEASIBLE:
            self.objective[frame] = self.bound[frame] = INFINITY
        self.is_codeword[frame] = is_codeword
        self.status[frame] = status
        self.iterations[frame] = iterations
        self.unsettled += status >= FAILED
        spend(&self.work, 4 * (<int64_t>n + self.graph.edges))
        return status

    cdef bint is_contradictory(self) except -1:
        """Whether no word has this syndrome and these known bits. An LP alone can miss that."""
        if self.m == 0:
            return False
        free = np.isfinite(<double[:self.n]>self.cost).view(np.uint8)
        try:
            return self.graph.solve(<uint8_t[:self.m]>self.syndrome, free, self.effort) is None
        except TimeoutError:
            return False


cdef class CallbackDecoder(BatchDecoder):
    """Hands each flipped frame to a solver written in Python, and certifies what comes back.

    `solve(cost, syndrome, typical, limit)` returns (u, bound, outcome, iterations),
    as conclude() takes them.
    """

    cdef object solve

    def __init__(self, Graph graph, solve):
        super().__init__(graph)
        self.solve = solve

    cdef int decode_frame(self) except -1 nogil:
        with gil:
            u, bound, outcome, iterations = self.solve(
                np.array(<double[:self.n]>self.cost),
                np.array(<uint8_t[:self.m]>self.syndrome),
                self.typical_cost(),
                self.limit,
            )
            np.asarray(<double[:self.n]>self.point)[:] = 0 if u is None else u
            return self.conclude(self.point, bound, outcome, iterations)
