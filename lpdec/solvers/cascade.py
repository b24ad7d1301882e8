"""Passes a batch down a list of solvers, each taking the frames that those before it left."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from lpdec._kernels.engines.admm import ADMM
from lpdec._kernels.frame import HANDICAP, BatchDecoder, CallbackDecoder, Outcome
from lpdec._kernels.gf2 import Graph
from lpdec._support.validate import Bits, Floats
from lpdec.solvers.adaptive import ADMM_ITERATIONS, Answer

SOLVERS = ("auto", "native", "cvxopt")
# The native tableau is dense: up to 8 n^2 bytes, of which only the rows in use are touched.
MAX_NATIVE_LENGTH = 16_384
# Under "auto", ADMM goes first from this length. docs/performance.md has the measurements.
SCREENED_LENGTH = 400
# Past these lengths, the frames that it cannot prove go to a sparse solver. Redundant cuts are
# dense and take many rounds, so they keep the warm-started tableau for longer.
DENSE_LENGTH = 1280
DENSE_LENGTH_WITH_CUTS = 4096

Fields = dict[str, Any]


class Stage:
    """A kernel for each thread that is using it, built on demand.

    A `screen` passes on whatever it cannot prove; any other stage only what it failed on.
    """

    def __init__(self, build: Callable[[], BatchDecoder], *, screen: bool = False) -> None:
        self.build, self.screen = build, screen
        self._idle: list[BatchDecoder] = []

    def decode(
        self, llr: Floats, syndrome: Bits | None, limits: Floats | None
    ) -> tuple[Fields, int]:
        try:
            kernel = self._idle.pop()
        except IndexError:
            kernel = self.build()
        answer = kernel.decode(llr, syndrome, limits)
        self._idle.append(kernel)  # not after an exception, which leaves it in mid-frame
        return answer


def callback(graph: Graph, build: Callable[[], Callable[..., Answer]]) -> Stage:
    """A stage for a solver in Python, which `build` makes when a frame first needs it."""
    return Stage(lambda: CallbackDecoder(graph, build()))


def screen(graph: Graph) -> Stage:
    return Stage(partial(ADMM, graph, ADMM_ITERATIONS, 0), screen=True)


def check_native_length(n: int, alternative: str) -> None:
    if n > MAX_NATIVE_LENGTH:
        raise ValueError(
            f"the native simplex takes codes up to length {MAX_NATIVE_LENGTH:,}, not {n:,}; "
            f"use {alternative}"
        )


def decode(
    stages: list[Stage],
    llr: Floats,
    syndrome: Bits | None,
    limits: Floats | None,
    *,
    confirm: bool = True,
) -> Fields:
    """The stored fields of a Result. A frame that every stage failed on is LIMIT."""
    stage = stages[0]
    fields, unsettled = stage.decode(llr, syndrome, limits)
    if not unsettled and not stage.screen:
        return fields
    fields = {name: np.asarray(field) for name, field in fields.items()}
    status = fields["status"]
    doubted = status == Outcome.UNCONFIRMED
    status[doubted] = Outcome.CERTIFIED
    if confirm and doubted.any():
        wanted = None if syndrome is None else syndrome[doubted]
        alone = _is_only_optimum(stages, fields["bits"][doubted], llr[doubted], wanted)
        status[doubted] = np.where(alone, Outcome.CERTIFIED, Outcome.CODEWORD)
        np.copyto(fields["bound"], fields["objective"], where=status == Outcome.CERTIFIED)
    if stage.screen:
        fields["iterations"][...] = 0  # they are in another unit
        left = (status != Outcome.CERTIFIED) & (status != Outcome.INFEASIBLE)
    else:
        left = status == Outcome.FAILED
    if len(stages) == 1:
        status[left] = Outcome.LIMIT
    elif left.any():
        extras = [None if extra is None else extra[left] for extra in (syndrome, limits)]
        for name, part in decode(stages[1:], llr[left], *extras, confirm=confirm).items():
            fields[name][left] = part
    return {name: field[()] for name, field in fields.items()}


def overruled(llr: Floats, words: Bits) -> Floats:
    """What each bit of the words costs above the hard decision."""
    return np.where((llr < 0) != words, np.abs(llr), 0)


def _is_only_optimum(stages: list[Stage], words: Bits, llr: Floats, syndrome: Bits | None) -> Any:
    """Whether each word is still proven best once every LLR has been moved against it.

    Any other codeword gains at least one such step on it, which is more than the tolerance hides.
    """
    paid = overruled(llr, words)
    unit = paid.max(axis=-1, keepdims=True)
    step = HANDICAP * (paid / unit).sum(axis=-1, keepdims=True)
    with np.errstate(over="ignore"):  # a bit that dear is as good as known
        moved = llr / unit - step * (1.0 - 2 * words)
    again = decode(stages, moved, syndrome, None, confirm=False)
    return (again["status"] == Outcome.CERTIFIED) & (again["bits"] == words).all(axis=-1)
