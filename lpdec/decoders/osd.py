"""Ordered-statistics decoding."""

from dataclasses import KW_ONLY, dataclass
from functools import partial

from lpdec._kernels.engines.osd import OrderedStatistics
from lpdec._support import validate
from lpdec._support.objects import settle
from lpdec.codes.code import Code, as_code, graph_of
from lpdec.decoders.base import KernelDecoder
from lpdec.decoders.plan import Step
from lpdec.decoders.runner import Runner


@dataclass(frozen=True, eq=False)
class OSDDecoder(KernelDecoder):
    """Fossorier and Lin's decoder: the usual stand-in for ML on short codes, without a proof.

    It takes the k most reliable independent bits, and returns the best codeword that differs from
    their hard decision in at most `order` places. That tries up to about k^order / order! words.

    >>> from lpdec import codes
    >>> int(OSDDecoder(codes.golay(), order=1).decode([-1.0] * 3 + [1.5] * 20).bits.sum())
    0
    """

    code: Code
    _: KW_ONLY
    order: int = 2

    def __post_init__(self) -> None:
        as_code(self.code)
        settle(self, order=validate.integer(self.order, "order", 0, 1000))

    def _build_runner(self, syndromes: bool) -> Runner:
        engine = partial(OrderedStatistics, graph_of(self.code), self.order, self.code.punctured)
        return Runner(self.code, [Step(engine)])
