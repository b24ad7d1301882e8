"""What a decoder returns."""

import dataclasses
import enum
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lpdec._support import validate
from lpdec._support.validate import Bits, Floats
from lpdec.codes.code import Code


class Status(enum.IntEnum):
    """How the decoding of a frame ended."""

    CERTIFIED = 0
    """`bits` is proven to be a most likely codeword."""
    CODEWORD = 1
    """`bits` is a codeword, with no such proof."""
    PSEUDOCODEWORD = 2
    """The optimum `x` is fractional, and `bits` is its rounding."""
    LIMIT = 3
    """The decoder stopped early. `is_codeword` says whether it has a codeword to show."""
    INFEASIBLE = 4
    """No word has these known bits and this syndrome. `objective` and `bound` are infinite."""


@dataclasses.dataclass(frozen=True, eq=False)
class Result:
    """The answers for frames (..., n). For one frame, the fields of shape (...) are scalars."""

    bits: Bits
    """(..., n): the decision. A coordinate of exactly 1/2 rounds to its hard decision."""
    x: Floats
    """(..., n): the LP point, or the posterior P(1) of a message-passing decoder."""
    objective: Floats
    """The cost llr @ x, known bits left out; the cost of `bits` for message passing."""
    bound: Floats
    """A proven lower bound on the cost of every codeword, or -inf."""
    is_codeword: NDArray[np.bool_]
    """Whether `bits` meets every check."""
    status: Bits
    """A value of Status."""
    iterations: NDArray[np.int64]
    """The work done, in a unit that each decoder documents."""

    @property
    def certified(self) -> NDArray[np.bool_]:
        """Whether `bits` is proven to be a most likely codeword."""
        return self.status == Status.CERTIFIED.value

    @classmethod
    def from_bits(cls, code: Code, llr: ArrayLike, bits: ArrayLike) -> "Result":
        """The result of a decoder that has only its decisions to report."""
        words = validate.bits(bits, "bits", code.n).copy()
        valid = ~code.syndrome(words).any(axis=-1)
        return result_of(
            words,
            words.astype(float),
            cost_of(validate.soft(llr, "llr", code.n), words),
            np.full(valid.shape, -np.inf),
            valid,
            np.where(valid, Status.CODEWORD, Status.LIMIT),
            np.zeros(valid.shape),
        )


def result_of(*fields: Any) -> Result:
    """From all the fields in order, each converted to its own dtype."""
    dtypes = (np.uint8, float, float, float, bool, np.uint8, np.int64)
    converted: list[Any] = [np.asarray(f, d)[()] for f, d in zip(fields, dtypes, strict=True)]
    return Result(*converted)


def fields_of(result: Result) -> list[Any]:
    return [getattr(result, field.name) for field in dataclasses.fields(result)]


def joined(parts: Sequence[Result], batch: tuple[int, ...]) -> Result:
    """Consecutive flat batches as one batch of this shape."""
    columns = map(np.concatenate, zip(*map(fields_of, parts), strict=True))
    return result_of(*(column.reshape(batch + column.shape[1:]) for column in columns))


def uncertified(result: Result, where: Any = True) -> Result:
    """The same result, with those frames' certificates withdrawn."""
    status = np.where(result.certified & where, Status.CODEWORD, result.status)
    return dataclasses.replace(result, status=status.astype(np.uint8)[()])


def cost_of(llr: Floats, x: NDArray[Any]) -> Floats:
    """llr @ x for each frame, known bits left out."""
    return np.einsum("...i,...i", np.where(np.isinf(llr), 0, llr), x)
