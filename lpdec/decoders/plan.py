"""Chooses the engines for a code. Every threshold of that choice is here."""

from collections.abc import Callable
from functools import partial
from typing import Literal, NamedTuple

from lpdec._kernels.engines.admm import ADMM
from lpdec._kernels.engines.bp import MessagePassing
from lpdec._kernels.engines.branch import BranchAndCut
from lpdec._kernels.engines.completion import FirstWord
from lpdec._kernels.engines.engine import Callback, Engine
from lpdec._kernels.engines.exact import Exact
from lpdec._kernels.engines.gates import FewChecks, WideGap
from lpdec._kernels.engines.guess import Guess
from lpdec._kernels.engines.relaxation import Relaxation
from lpdec._kernels.engines.repair import RepairSearch
from lpdec._kernels.gf2 import Graph
from lpdec._kernels.lp.dense import DenseSimplex
from lpdec._kernels.lp.parity import ParityLP
from lpdec._kernels.lp.sparse import SparseSimplex
from lpdec.codes.code import Code, graph_of, matrix_of
from lpdec.solvers.adaptive import ADMM_ITERATIONS, Answer, adaptive, guided
from lpdec.solvers.integer import IntegerProgram

SOLVERS = ("auto", "native", "cvxopt")
# benchmarks/test_plan.py times both sides of the main thresholds.
# H is sparse up to this mean column weight and this share of ones. Guessing and shaping then pay.
SPARSE_DEGREE = 8
SPARSE_SHARE = 0.3
# The sparse simplex is about level with the dense one at these lengths, and quicker beyond.
# Redundant cuts have many bits, so with them the dense one keeps its lead for longer.
SPARSE_LENGTH = {"lp": 256, "cuts": 640, "ml": 256}
# From these, ADMM goes before the simplex or the enumeration.
ADMM_LENGTH = {"lp": 400, "cuts": 400, "ml": 1000}
# Enumeration eliminates on all of H, which must take no more than a few tenths of a second.
ENUMERATED_LENGTH = 16_384
ENUMERATED_SIZE = 1e11  # n m^2
# A syndrome goes straight to the sparse simplex if it has at most this share of the checks, or if
# the code has this many bits for each check, as a circuit's error model has.
FEW_CHECKS = 1 / 8
BITS_A_CHECK = 8
# Either needs a code whose bits are each in at most this share of the checks.
LOCAL_SHARE = 1 / 8
# On few checks, enumeration takes over after this work, or that of a few eliminations.
LOCAL_WORK = 1_000_000
# From this length an LP with a fractional optimum takes seconds, and so does each round of cuts,
# which closes little of the gap between a word and the bound. So the cut decoder stops at a word
# whose gap is wide, in typical costs: for each bit after the guess, or in all after ADMM.
HOPELESS_LENGTH = 4096
GUESSED_GAP = 0.02
ADMM_GAP = 10
# The guess's settings matter little: from 15 to 60 iterations, and from a scaling of 0.75 to
# 0.875, the easy frames' time moves by 5%.
GUESS_ITERATIONS = 30
GUESS_SCALING = 0.8125
# With more of the bits punctured, as in trellis and polar codes, it proves too few to pay for ML.
GUESSED_PUNCTURING = 1 / 4
# Past this column weight, 16 bits leave too few for the LLRs beside all their messages.
SHORT_DEGREE = 40

Aim = Literal["lp", "cuts", "ml"]


class Step(NamedTuple):
    build: Callable[[], Engine]
    screen: bool = False  # it passes on whatever it cannot prove, and not only what it fails on
    compiled: bool = True
    reserve: bool = False  # it gets only the rare frames that the others fail on


def plan(
    code: Code, aim: Aim, solver: str, *, syndromes: bool = False, max_rounds: int | None = None
) -> list[Step]:
    """The engines in order. Each gets the frames that those before it leave."""
    graph, n, m = graph_of(code), code.n, code.m
    simplex = partial(_simplex, graph, aim, n >= SPARSE_LENGTH[aim])
    if solver != "auto":
        return [
            Step(simplex) if solver == "native" else _on_cvxopt(code, aim, max_rounds, adaptive)
        ]
    reserve = _on_cvxopt(code, aim, max_rounds, guided if n >= ADMM_LENGTH[aim] else adaptive)
    reserve, size = reserve._replace(reserve=True), n * m * min(m, n)
    enumerated = aim == "ml" and n <= ENUMERATED_LENGTH and size <= ENUMERATED_SIZE

    steps = []
    if syndromes and _is_local(graph):
        local = partial(_simplex, graph, aim, True)
        if n >= BITS_A_CHECK * m:
            return [Step(local), reserve]
        work = max(LOCAL_WORK, size // 50) if enumerated else None
        steps.append(Step(partial(FewChecks, local, int(FEW_CHECKS * m), work)))
    if not enumerated or len(code.punctured) <= GUESSED_PUNCTURING * n:
        steps += guess(code)
    if _is_sparse(graph) and n >= ADMM_LENGTH[aim]:
        steps += _admm(code, aim)
    if enumerated:
        return [*steps, Step(partial(Exact, graph, _is_sparse(graph), simplex, code.punctured))]
    return [*steps, Step(simplex), reserve]


def guess(code: Code) -> list[Step]:
    """The step that guesses a word and tries to prove it, if the code suits that."""
    graph = graph_of(code)
    if not _is_sparse(graph) or graph.max_column_degree > SHORT_DEGREE:
        return []
    return [Step(partial(Guess, graph, GUESS_ITERATIONS, GUESS_SCALING, True), screen=True)]


def first_word(code: Code) -> Step:
    """The step that leaves every frame a codeword, for a later one to fall back on."""
    return Step(partial(FirstWord, graph_of(code)), screen=True)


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


def _admm(code: Code, aim: Aim) -> list[Step]:
    admm = Step(partial(ADMM, graph_of(code), ADMM_ITERATIONS, 0, aim != "ml"), screen=True)
    if aim != "cuts" or code.n < HOPELESS_LENGTH:
        return [admm]
    # Sum-product finds words a few tenths of a decibel further than the first guess.
    second = message_passing(code, 100, None, layered=True, certify=True, patient=False)
    gaps = [Step(partial(WideGap, gap)) for gap in (GUESSED_GAP * code.n, ADMM_GAP)]
    return [gaps[0], second._replace(screen=True), admm, gaps[1]]


def _is_sparse(graph: Graph) -> bool:
    return graph.edges <= min(SPARSE_DEGREE, SPARSE_SHARE * graph.m) * graph.n


def _is_local(graph: Graph) -> bool:
    """Whether a bit reaches only a small part of the checks."""
    return graph.edges <= LOCAL_SHARE * graph.m * graph.n


def _simplex(graph: Graph, aim: Aim, sparse: bool) -> Engine:
    simplex = SparseSimplex(graph) if sparse else DenseSimplex(graph, aim != "lp")
    if aim != "ml":
        return Relaxation(ParityLP(simplex), aim == "cuts")
    if isinstance(simplex, SparseSimplex) and _is_local(graph):
        return BranchAndCut(ParityLP(simplex), RepairSearch(simplex.tableau))
    return BranchAndCut(ParityLP(simplex), None)


def _on_cvxopt(code: Code, aim: Aim, max_rounds: int | None, solve: Callable[..., Answer]) -> Step:
    if aim == "ml":
        return in_python(code, lambda: IntegerProgram(matrix_of(code)).solve)
    return in_python(code, lambda: partial(solve, graph_of(code), max_rounds))
