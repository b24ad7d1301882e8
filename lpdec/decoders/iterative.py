"""Decoders that iterate on the Tanner graph, with one frame in each vector lane."""

from dataclasses import KW_ONLY, dataclass
from functools import partial

from lpdec._kernels.engines.admm import ADMM
from lpdec._kernels.engines.bp import MessagePassing
from lpdec._support import validate
from lpdec._support.objects import settle
from lpdec.codes.code import Code, as_code, graph_of
from lpdec.decoders.base import KernelDecoder
from lpdec.decoders.plan import Step
from lpdec.decoders.runner import Runner


@dataclass(frozen=True, eq=False)
class _Iterative(KernelDecoder):
    code: Code
    _: KW_ONLY
    max_iterations: int = 100

    def __post_init__(self) -> None:
        as_code(self.code)
        count = validate.integer(self.max_iterations, "max_iterations", 1)
        settle(self, max_iterations=count)


@dataclass(frozen=True, eq=False)
class SumProductDecoder(_Iterative):
    """Belief propagation on a flooding schedule. It stops at a codeword and never certifies."""

    def _build_runner(self) -> Runner:
        return Runner(
            self.code,
            [Step(partial(MessagePassing, graph_of(self.code), self.max_iterations, None))],
        )


@dataclass(frozen=True, eq=False)
class MinSumDecoder(_Iterative):
    """Min-sum on a flooding schedule, with each check's messages multiplied by `scaling`.

    Each LLR is first raised by a fixed share of up to 1e-5, which breaks ties on the BSC.
    """

    _: KW_ONLY
    scaling: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        settle(self, scaling=validate.real(self.scaling, "scaling", 0, 1, "(]"))

    def _build_runner(self) -> Runner:
        return Runner(
            self.code,
            [Step(partial(MessagePassing, graph_of(self.code), self.max_iterations, self.scaling))],
        )


@dataclass(frozen=True, eq=False)
class ADMMDecoder(_Iterative):
    """Feldman's LP by the alternating direction method of multipliers, for long codes.

    Time an iteration and memory are linear in the ones of H. A codeword is certified only when
    a dual bound meets its cost.

    `penalty` adds -penalty * (x - 1/2)^2 for each bit (Liu and Draper), which pushes the point
    towards codewords. It applies after each frame's LLRs are scaled to a mean size of 3.
    About 0.8 suits (3,6) codes.
    """

    _: KW_ONLY
    max_iterations: int = 1000
    penalty: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        settle(self, penalty=validate.real(self.penalty, "penalty", 0, 100))

    def _build_runner(self) -> Runner:
        return Runner(
            self.code, [Step(partial(ADMM, graph_of(self.code), self.max_iterations, self.penalty))]
        )
