"""Exact maximum-likelihood decoding."""

import math
from dataclasses import KW_ONLY, dataclass
from functools import cached_property, partial
from typing import Any

from lpdec._kernels.engines.branch import BranchAndCut
from lpdec._support import validate
from lpdec._support.objects import settle
from lpdec._support.validate import Bits, Floats
from lpdec.channels.base import Channel
from lpdec.codes.code import Code, as_code, graph_of, matrix_of
from lpdec.decoders.base import KernelDecoder, solve
from lpdec.decoders.result import Result
from lpdec.solvers import cascade, cvxopt_lp
from lpdec.solvers.cascade import Stage
from lpdec.solvers.integer import IntegerProgram


@dataclass(frozen=True, eq=False)
class MLDecoder(KernelDecoder):
    """A most likely codeword, proven by branch-and-cut on the native simplex.

    `max_nodes` and `max_seconds` limit the search of each frame. One that reaches a limit has
    status LIMIT, the best codeword found and the bound proven so far. `iterations` counts nodes.

    `solver="cvxopt"` hands Feldman's integer program to GLPK, as a slow reference. Its
    certificates rest on GLPK's word, and it takes no `max_nodes`.

    >>> from lpdec import codes
    >>> result = MLDecoder(codes.golay()).decode([-1.0] * 3 + [1.0] * 20)
    >>> int(result.bits.sum()), bool(result.certified)
    (0, True)
    """

    code: Code
    _: KW_ONLY
    solver: str = "auto"
    max_nodes: int | None = None
    max_seconds: float | None = None

    def __post_init__(self) -> None:
        as_code(self.code)
        if self.max_nodes is not None:
            settle(self, max_nodes=validate.integer(self.max_nodes, "max_nodes", 1))
        if self.max_seconds is not None:
            seconds = validate.real(self.max_seconds, "max_seconds", 0, math.inf, "(]")
            settle(self, max_seconds=seconds)
        if validate.choice(self.solver, "solver", cascade.SOLVERS) != "cvxopt":
            cascade.check_native_length(self.code.n, "AdaptiveLPDecoder")
        elif self.max_nodes is not None:
            raise ValueError('GLPK cannot limit nodes; use max_seconds, or solver="native"')
        elif cvxopt_lp.glpk() is None:
            raise ImportError(
                'this CVXOPT has no GLPK to solve integer programs; use solver="auto"'
            )

    def _build_stages(self, stop_early: bool = False) -> list[Stage]:
        graph, seconds = graph_of(self.code), self.max_seconds or math.inf
        native = Stage(partial(BranchAndCut, graph, self.max_nodes or 2**62, seconds, stop_early))
        glpk = cascade.callback(graph, lambda: IntegerProgram(matrix_of(self.code), seconds).solve)
        if self.solver != "auto":
            return [native if self.solver == "native" else glpk]
        stages = [cascade.screen(graph)] if self.code.n >= cascade.SCREENED_LENGTH else []
        return [*stages, native] if self.max_nodes else [*stages, native, glpk]

    @cached_property
    def _impatient_stages(self) -> list[Stage]:
        return self._build_stages(stop_early=True)

    def receive_until_beaten(self, y: Any, channel: Channel, sent: Bits) -> Result:
        if not channel.memoryless:
            return self.receive(y, channel)
        llr = validate.soft(self._channel_llr(y, channel), "llr")
        return solve(self._impatient_stages, llr, None, _excess(llr, sent))

    def beats_sent(self, found: Bits, sent: Bits, y: Any, channel: Channel) -> Any:
        llr = self._channel_llr(y, channel)
        cheaper = _excess(llr, found) < _excess(llr, sent)
        return cheaper & ~self.code.syndrome(found).any(axis=-1) & channel.memoryless


def _excess(llr: Floats, words: Bits) -> Floats:
    """The words' costs above the hard decision's."""
    return cascade.overruled(llr, words).sum(axis=-1)
