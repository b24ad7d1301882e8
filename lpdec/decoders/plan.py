"""Chooses the engines for a code. Every threshold of that choice is here."""

from collections.abc import Callable
from functools import partial
from typing import Literal, NamedTuple

from lpdec._kernels.engines.admm import ADMM
from lpdec._kernels.engines.bp import MessagePassing
from lpdec._kernels.engines.branch import BranchAndCut
from lpdec._kernels.engines.engine import Callback, Engine
from lpdec._kernels.engines.guess import Guess
from lpdec._kernels.engines.relaxation import Relaxation
from lpdec._kernels.gf2 import Graph
from lpdec._kernels.lp.dense import DenseSimplex
from lpdec._kernels.lp.parity import ParityLP
from lpdec.codes.code import Code, graph_of, matrix_of
from lpdec.solvers.adaptive import ADMM_ITERATIONS, Answer, adaptive, guided
from lpdec.solvers.integer import IntegerProgram

SOLVERS = ("auto", "native", "cvxopt")
# The native tableau is dense: up to 8 n^2 bytes, of which only the rows in use are touched.
MAX_NATIVE_LENGTH = 16_384
# Under "auto", ADMM goes first from this length. docs/performance.md has the measurements.
SCREENED_LENGTH = 400
# Past these lengths, the frames that it cannot prove go to a sparse solver. Redundant cuts are
# dense and take many rounds, so they keep the warm-started tableau for longer.
DENSE_LENGTH = {"lp": 1280, "cuts": 4096, "ml": MAX_NATIVE_LENGTH}
# Up to this mean column weight a guess is worth making. Its settings matter little: from 15 to
# 60 iterations, and from a scaling of 0.75 to 0.875, the easy frames' time moves by 5%.
GUESSED_DEGREE = 8
GUESS_ITERATIONS = 30
GUESS_SCALING = 0.8125
# Past this column weight, 16 bits leave too few for the LLRs beside all their messages.
SHORT_DEGREE = 40

Aim = Literal["lp", "cuts", "ml"]


class Step(NamedTuple):
    build: Callable[[], Engine]
    screen: bool = False  # it passes on whatever it cannot prove, and not only what it fails on
    compiled: bool = True
    reserve: bool = False  # it gets only the rare frames that fail numerically


def plan(code: Code, aim: Aim, solver: str, max_rounds: int | None = None) -> list[Step]:
    """The engines in order. Each gets the frames that those before it leave."""
    graph = graph_of(code)
    native = Step(partial(_native, graph, aim))
    cvxopt = in_python(code, partial(_on_cvxopt, code, aim, max_rounds))
    if solver != "auto":
        return [native if solver == "native" else cvxopt]
    steps = []
    if graph.edges <= GUESSED_DEGREE * code.n and graph.max_column_degree <= SHORT_DEGREE:
        steps.append(
            Step(partial(Guess, graph, GUESS_ITERATIONS, GUESS_SCALING, True), screen=True)
        )
    if code.n >= SCREENED_LENGTH:
        steps.append(Step(partial(ADMM, graph, ADMM_ITERATIONS, 0), screen=True))
    if code.n > DENSE_LENGTH[aim]:
        return [*steps, in_python(code, lambda: partial(guided, graph, max_rounds))]
    return [*steps, native, cvxopt._replace(reserve=True)]


def message_passing(
    code: Code,
    iterations: int,
    scaling: float | None,
    *,
    layered: bool,
    certify: bool,
    patient: bool,
) -> Step:
    """Sum-product if `scaling` is None, and otherwise min-sum."""
    graph = graph_of(code)
    if scaling and layered and not patient and graph.max_column_degree <= SHORT_DEGREE:
        return Step(partial(Guess, graph, iterations, scaling, certify))
    options = {"layered": layered, "certify": certify, "patient": patient}
    return Step(partial(MessagePassing, graph, iterations, scaling, **options))


def in_python(code: Code, build: Callable[[], Callable[..., Answer]]) -> Step:
    """A step for a solver in Python, which `build` makes when a frame first needs it."""
    return Step(lambda: Callback(graph_of(code), build()), compiled=False)


def _native(graph: Graph, aim: Aim) -> Engine:
    lp = ParityLP(DenseSimplex(graph, aim != "lp"))
    return BranchAndCut(lp) if aim == "ml" else Relaxation(lp, aim == "cuts")


def _on_cvxopt(code: Code, aim: Aim, max_rounds: int | None) -> Callable[..., Answer]:
    if aim == "ml":
        return IntegerProgram(matrix_of(code)).solve
    return partial(adaptive, graph_of(code), max_rounds)


def check_native_length(n: int, alternative: str) -> None:
    if n > MAX_NATIVE_LENGTH:
        raise ValueError(
            f"the native simplex takes codes up to length {MAX_NATIVE_LENGTH:,}, not {n:,}; "
            f"use {alternative}"
        )
