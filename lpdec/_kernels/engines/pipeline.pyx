"""Takes a batch through a plan's engines, each getting the frames that those before it left."""

import math

import numpy as np

cimport numpy as cnp
from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint8_t
from libc.stdlib cimport free
from libc.string cimport memcpy, memset

from lpdec._kernels.engines.engine cimport Engine
from lpdec._kernels.gf2 cimport Graph
from lpdec._kernels.judge cimport PENDING, Judge
from lpdec._kernels.runtime cimport Budget, Buffer
from lpdec._kernels.simd.dispatch cimport widest_loops

cnp.import_array()

cdef extern from "numpy/arrayobject.h":
    object PyArray_Scalar(void* data, cnp.dtype dtype, void* base)

cdef extern from "Python.h":
    object PyType_GenericAlloc(type cls, Py_ssize_t items)
    int PyObject_GenericSetDict(object owner, dict fields, void* context) except -1


cdef cnp.dtype FLOAT = np.dtype(float), BOOL = np.dtype(bool)
cdef cnp.dtype BYTE = np.dtype(np.uint8), COUNT = np.dtype(np.int64)
# Fewer values are not worth giving up the GIL for, nor their x worth putting off.
cdef Py_ssize_t FEW = 10_000
# Copying this is quicker than growing a new one.
cdef dict FIELDS = dict.fromkeys(
    ["bits", "objective", "bound", "is_codeword", "status", "iterations"]
)


def is_plain(values, length):
    """Whether this is a contiguous float64 array, of that last axis unless None."""
    if not cnp.PyArray_CheckExact(values):
        return False
    cdef int ndim = cnp.PyArray_NDIM(values)
    return (
        cnp.PyArray_TYPE(values) == cnp.NPY_DOUBLE
        and cnp.PyArray_ISCARRAY_RO(values)
        and ndim > 0
        and (length is None or cnp.PyArray_DIM(values, ndim - 1) == <Py_ssize_t>length)
    )


cpdef bint has_nan(cnp.ndarray values):
    """For a plain array."""
    cdef const double* data = <const double*>cnp.PyArray_DATA(values)
    cdef Py_ssize_t size = cnp.PyArray_SIZE(values)
    if size < FEW:
        return widest_loops().has_nan(data, size)
    with nogil:
        return widest_loops().has_nan(data, size)


def assemble(type cls not None, defer, dict fields not None, write_x):
    """A Result, without its __init__, which would cost more than decoding an easy frame does."""
    result = PyType_GenericAlloc(cls, 0)
    PyObject_GenericSetDict(result, fields, NULL)
    if write_x is not None:
        defer(result, write_x)
    return result


cdef void* data_of(cnp.ndarray array, int dtype, Py_ssize_t size) except? NULL:
    if array is None:
        return NULL
    if (
        cnp.PyArray_TYPE(array) != dtype
        or not cnp.PyArray_ISCARRAY_RO(array)
        or cnp.PyArray_SIZE(array) != size
    ):
        raise ValueError("a kernel was given an array of the wrong type, layout or size")
    return cnp.PyArray_DATA(array)


cdef void* add_field(dict fields, str name, int ndim, cnp.npy_intp* shape, int dtype) except? NULL:
    cdef cnp.ndarray field = cnp.PyArray_SimpleNew(ndim, shape, dtype)
    fields[name] = field
    return cnp.PyArray_DATA(field)


cdef class Pipeline:
    """`steps` are pairs: a function that builds an engine, and whether that one is a screen.

    An engine is built when a frame first needs it. One thread at a time may use a pipeline.
    """

    cdef Judge judge
    cdef list steps, engines

    def __init__(self, Graph graph, Budget budget, steps):
        self.judge, self.steps = Judge(graph, budget), [*steps, (Engine, False)]
        self.engines = [None] * len(self.steps)

    def decode(
        self,
        cnp.ndarray llr not None,
        cnp.ndarray syndrome=None,
        cnp.ndarray limits=None,
        cnp.ndarray goals=None,
        cnp.ndarray words=None,
        cnp.ndarray seconds=None,
    ):
        """Return the fields of a Result by name, and a SoftOutput if x is not among them.

        Also returns how many frames are UNCONFIRMED. NaN raises FloatingPointError.

        llr: (..., n), or (n,) for all the syndromes.
        syndrome: (..., m).
        limits: (...), costs above the hard decision's. A frame may stop once its bound is there.
        goals: the same, but a frame may stop at any word that costs less.
        words: (..., n), to start from.
        seconds: (...), the time that each frame has taken, which is added to.
        """
        cdef Judge judge = self.judge
        cdef cnp.ndarray batch = llr if syndrome is None else syndrome
        cdef int ndim = cnp.PyArray_NDIM(batch), axis, n = judge.n
        cdef cnp.npy_intp shape[64]
        cdef Py_ssize_t frames = 1
        cdef dict fields = FIELDS.copy()
        cdef double objective, bound
        cdef uint8_t is_codeword, status
        cdef int64_t iterations
        if ndim == 0:
            raise ValueError("a kernel was given a scalar for frames")
        for axis in range(ndim - 1):
            shape[axis] = cnp.PyArray_DIM(batch, axis)
            frames *= shape[axis]
        shape[ndim - 1], judge.frames = n, frames
        judge.llr_stride = n if cnp.PyArray_NDIM(llr) > 1 else 0
        judge.llr = <double*>data_of(llr, cnp.NPY_DOUBLE, frames * n if judge.llr_stride else n)
        judge.wanted = <uint8_t*>data_of(syndrome, cnp.NPY_UINT8, frames * judge.m)
        judge.limits = <double*>data_of(limits, cnp.NPY_DOUBLE, frames)
        judge.goals = <double*>data_of(goals, cnp.NPY_DOUBLE, frames)
        judge.seconds = <double*>data_of(seconds, cnp.NPY_DOUBLE, frames)
        judge.bits = <uint8_t*>add_field(fields, "bits", ndim, shape, cnp.NPY_UINT8)
        ndim -= 1
        if ndim:
            judge.objective = <double*>add_field(fields, "objective", ndim, shape, cnp.NPY_DOUBLE)
            judge.bound = <double*>add_field(fields, "bound", ndim, shape, cnp.NPY_DOUBLE)
            judge.is_codeword = <uint8_t*>add_field(
                fields, "is_codeword", ndim, shape, cnp.NPY_BOOL
            )
            judge.status = <uint8_t*>add_field(fields, "status", ndim, shape, cnp.NPY_UINT8)
            judge.iterations = <int64_t*>add_field(fields, "iterations", ndim, shape, cnp.NPY_INT64)
        else:  # one frame: five more arrays would cost as much as decoding it
            judge.objective, judge.bound, judge.iterations = &objective, &bound, &iterations
            judge.is_codeword, judge.status = &is_codeword, &status
        memset(judge.status, PENDING, frames)
        memset(judge.bound, 0, frames * sizeof(double))
        memset(judge.is_codeword, words is not None, frames)
        if words is not None:
            memcpy(judge.bits, data_of(words, cnp.NPY_UINT8, frames * n), frames * n)
        self.run(llr)
        if not ndim:
            fields["objective"] = PyArray_Scalar(&objective, FLOAT, NULL)
            fields["bound"] = PyArray_Scalar(&bound, FLOAT, NULL)
            fields["is_codeword"] = PyArray_Scalar(&is_codeword, BOOL, NULL)
            fields["status"] = PyArray_Scalar(&status, BYTE, NULL)
            fields["iterations"] = PyArray_Scalar(&iterations, COUNT, NULL)
        if 0 < frames * n < FEW and not judge.point_count and judge.beliefs is None:
            x = <double*>add_field(fields, "x", ndim + 1, shape, cnp.NPY_DOUBLE)
            judge.loops.widen(judge.bits, frames * n, x)
            return fields, None, judge.unconfirmed
        return fields, self.soft_output(fields["bits"]), judge.unconfirmed

    cdef int run(self, cnp.ndarray llr) except -1:
        cdef Judge judge = self.judge
        cdef Engine engine
        cdef Py_ssize_t step
        judge.unconfirmed = judge.point_count = judge.hint_count = 0
        judge.loaded_llr = NULL
        for step in range(len(self.steps)):
            if judge.next_pending(0) == judge.frames:
                break
            build, judge.screening = self.steps[step]
            if self.engines[step] is None:
                self.engines[step] = build()
            engine, judge.effort = self.engines[step], INFINITY
            if step == 0 and not engine.finds_nan and has_nan(llr):
                raise FloatingPointError
            with nogil:
                engine.run(judge)
                judge.check_claims()
        release(&judge.hints)
        return 0

    cdef soft_output(self, bits):
        cdef Judge judge = self.judge
        cdef Py_ssize_t count = judge.point_count
        cdef SoftOutput soft = SoftOutput.__new__(SoftOutput)
        soft.shape, soft.beliefs, soft.scales = bits.shape, judge.beliefs, judge.scales
        judge.beliefs = judge.scales = None
        if soft.beliefs is None:
            soft.packed = np.packbits(bits, axis=None)
        if count:
            soft.owners, soft.points = np.empty(count, np.intp), np.empty((count, judge.n))
            memcpy(cnp.PyArray_DATA(soft.owners), judge.owners.data, soft.owners.nbytes)
            memcpy(cnp.PyArray_DATA(soft.points), judge.points.data, soft.points.nbytes)
            release(&judge.points)
        return soft


cdef void release(Buffer* buffer) noexcept:
    free(buffer.data)
    buffer[0] = Buffer(NULL, 0)


cdef class SoftOutput:
    """What x is made from. It has its own copy of the bits, which the caller may change."""

    cdef object shape, packed, beliefs, scales, owners, points

    def __call__(self):
        """x"""
        if self.beliefs is None:
            x = np.unpackbits(self.packed, count=math.prod(self.shape)).astype(float)
        else:
            x = self.llr()
            with np.errstate(over="ignore"):
                np.reciprocal(1 + np.exp(x, out=x), out=x)
        if self.owners is not None:
            x.reshape(-1, self.points.shape[1])[self.owners] = self.points
        return x.reshape(self.shape)

    def llr(self):
        """The output LLRs of message passing."""
        if self.beliefs is None:  # there were no frames
            return np.empty(self.shape)
        beliefs = self.beliefs + 0.5 if self.beliefs.dtype.kind == "i" else self.beliefs
        with np.errstate(over="ignore"):
            return (beliefs * self.scales[:, None]).reshape(self.shape)
