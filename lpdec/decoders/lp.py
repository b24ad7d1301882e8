"""Decoders that solve Feldman's LP or a tightening of it."""

from dataclasses import KW_ONLY, dataclass
from functools import partial

from lpdec._support import validate
from lpdec._support.objects import settle
from lpdec.codes.code import Code, as_code, graph_of, matrix_of
from lpdec.decoders.base import KernelDecoder
from lpdec.decoders.plan import SOLVERS, check_native_length, in_python, plan
from lpdec.decoders.runner import Runner
from lpdec.solvers import lifted, polytopes


@dataclass(frozen=True, eq=False)
class AdaptiveLPDecoder(KernelDecoder):
    """Feldman's LP optimum, found by adding violated inequalities (Taghavi and Siegel).

    `solver` is "native" (the compiled dual simplex), "cvxopt", or "auto": the native simplex,
    after ADMM on a long code, with CVXOPT for any frame whose answer fails its check.
    `iterations` counts pivots on the native simplex and LPs on CVXOPT.

    >>> from lpdec import codes
    >>> result = AdaptiveLPDecoder(codes.hamming(3)).decode([2.0, 3.0, 1.5, 2.5, -0.5, 2.0, 4.0])
    >>> result.bits.tolist(), bool(result.certified)
    ([0, 0, 0, 0, 0, 0, 0], True)
    """

    code: Code
    _: KW_ONLY
    solver: str = "auto"

    def __post_init__(self) -> None:
        as_code(self.code)
        if validate.choice(self.solver, "solver", SOLVERS) == "native":
            check_native_length(self.code.n, 'solver="auto"')

    def _build_runner(self) -> Runner:
        return Runner(self.code, plan(self.code, "lp", self.solver))


@dataclass(frozen=True, eq=False)
class AdaptiveCutDecoder(AdaptiveLPDecoder):
    """Zhang and Siegel's decoder: a fractional optimum is cut off with redundant parity checks.

    It ends at a codeword, at a pseudocodeword that it finds no cut for, or with status LIMIT
    after `max_rounds` searches for such checks. `solver` and `iterations` are as for
    AdaptiveLPDecoder.
    """

    _: KW_ONLY
    max_rounds: int = 1000

    def __post_init__(self) -> None:
        super().__post_init__()
        settle(self, max_rounds=validate.integer(self.max_rounds, "max_rounds", 0))

    def _build_runner(self) -> Runner:
        steps = plan(self.code, "cuts", self.solver, self.max_rounds)
        return Runner(self.code, steps, rounds=self.max_rounds)


@dataclass(frozen=True, eq=False)
class FeldmanDecoder(AdaptiveLPDecoder):
    """The LP of Feldman, Wainwright and Karger, written out in full for CVXOPT.

    `polytope` is "projected" (an inequality for each odd subset of a check), "local" (a variable
    for each even subset) or "high-density" (quadratic in a check's weight). All have the same
    optimum. The last two are not made of parity inequalities, so they go to CVXOPT whatever
    `solver` says. The native simplex prices the first without storing it.
    """

    _: KW_ONLY
    polytope: str = "projected"

    def __post_init__(self) -> None:
        super().__post_init__()
        validate.choice(self.polytope, "polytope", polytopes.FORMS)
        polytopes.check_size(matrix_of(self.code), self.polytope)

    def _build_runner(self) -> Runner:
        if self.polytope == "projected" and self.solver != "cvxopt":
            return super()._build_runner()
        build = partial(polytopes.Polytope, matrix_of(self.code), self.polytope)
        return Runner(self.code, [in_python(self.code, lambda: build().solve)])


@dataclass(frozen=True, eq=False)
class LiftedDecoder(KernelDecoder):
    """The LP after one round of Lovász and Schrijver's lift-and-project, on CVXOPT.

    It has a variable for every pair of bits, so n is at most 100, and past about 30 a
    fractional frame takes many seconds. `iterations` counts LPs.
    """

    code: Code

    def __post_init__(self) -> None:
        lifted.check_size(as_code(self.code).n)

    def _build_runner(self) -> Runner:
        graph = graph_of(self.code)
        return Runner(self.code, [in_python(self.code, lambda: lifted.Lift(graph).solve)])
