"""The three ways to decode a code jointly with a channel of finite memory."""

import abc
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lpdec._support import validate
from lpdec._support.objects import is_builtin, settle
from lpdec._support.validate import Bits, Floats
from lpdec.channels.base import Channel
from lpdec.codes.code import Code, as_code
from lpdec.decoders.base import Decoder, Receiver, spread
from lpdec.decoders.lp import AdaptiveLPDecoder
from lpdec.decoders.ml import MLDecoder
from lpdec.decoders.plan import SOLVERS
from lpdec.decoders.result import Result, joined, result_of
from lpdec.receivers import pairs, trellis
from lpdec.receivers.pairs import PairCode

# Costs held at a time.
_SLICE = 2**21
# Past this memory, a pass over the trellis costs more than its word saves the exact search.
_STARTED_MEMORY = 8


@dataclass(frozen=True, eq=False)
class JointReceiver(Receiver):
    """For a cost -log P(y|x) that is quadratic in nearby bits. Frames y are (frames, sent bits)."""

    code: Code
    _: KW_ONLY
    method: str
    solver: str = "auto"
    max_iterations: int = 100
    max_nodes: int | None = None
    max_seconds: float | None = None

    def __post_init__(self) -> None:
        as_code(self.code)
        validate.choice(self.method, "method", ("lp", "ml", "sum-product"))
        validate.choice(self.solver, "solver", SOLVERS)
        count = validate.integer(self.max_iterations, "max_iterations", 1)
        settle(self, max_iterations=count)
        if self.method == "ml":
            checked = self._exact_decoder(self.code)
            settle(self, max_nodes=checked.max_nodes, max_seconds=checked.max_seconds)
        elif self.max_nodes is not None or self.max_seconds is not None:
            raise ValueError(f'max_nodes and max_seconds are for method="ml", not "{self.method}"')

    @abc.abstractmethod
    def _delays(self, channel: Channel) -> list[int]:
        """The ages of the inputs that an output's cost depends on. Refuses a wrong channel."""

    @abc.abstractmethod
    def _cost(self, words: Bits, y: NDArray[Any], channel: Any) -> Floats:
        """The cost of each frame's sent bits."""

    @abc.abstractmethod
    def _branch_costs(self, y: NDArray[Any], channel: Any) -> Floats:
        """The same cost, as trellis.py takes it."""

    @abc.abstractmethod
    def _pair_llrs(self, y: NDArray[Any], channel: Any, gaps: Sequence[int]) -> list[Floats]:
        """The same cost above the zero word's: LLRs of the sent bits, and of each gap's sums."""

    def receive(self, y: ArrayLike, channel: Channel) -> Result:
        self.check_channel(channel)
        memory, length = self._delays(channel)[-1], len(self.code.sent)
        outputs = channel.checked_outputs(y, length)  # type: ignore[attr-defined]
        width = 2 ** (memory + 1) if self._walks_trellis(memory) else memory + 1
        frames, step = outputs.reshape(-1, length), max(_SLICE // (length * width), 1)
        parts = [
            self._decode(frames[start : start + step], channel)
            for start in range(0, max(len(frames), 1), step)
        ]
        return joined(parts, outputs.shape[:-1])

    def check_channel(self, channel: Channel) -> None:
        memory = self._delays(channel)[-1]
        if self.method == "ml":
            self._longer(channel)
        else:
            trellis.check_size(self.code, memory, self.method)

    def _walks_trellis(self, memory: int) -> bool:
        return self.method != "ml" or memory <= _STARTED_MEMORY

    def _decode(self, y: NDArray[Any], channel: Channel) -> Result:
        memory = self._delays(channel)[-1]
        if self.method == "sum-product":
            return self._sum_product(y, channel)
        if self.method == "ml" or memory <= pairs.EXACT_MEMORY:
            return self._decode_pairs(y, channel)
        if memory not in self._programs:
            self._programs[memory] = trellis.GraphTrellis(self.code, memory)
        return self._programs[memory].decode(self._branch_costs(y, channel))

    def _sum_product(self, y: NDArray[Any], channel: Channel) -> Result:
        return trellis.sum_product(self.code, self._branch_costs(y, channel), self.max_iterations)

    def _decode_pairs(self, y: NDArray[Any], channel: Channel) -> Result:
        code, (paired, decoder) = self.code, self._longer(channel)
        singles, *sums = self._pair_llrs(y, channel, paired.gaps)
        llr = np.hstack([spread(code, singles), *sums])
        if isinstance(decoder, MLDecoder) and self._walks_trellis(self._delays(channel)[-1]):
            result = decoder.decode_from(llr, paired.lengthen(self._sum_product(y, channel).bits))
        else:
            result = decoder.decode(llr)
        if self.method == "ml":
            result = pairs.judged_by_singles(result, llr, code.n)
        bits = result.bits[:, : code.n].copy()
        zero_word = self._cost(np.zeros(y.shape, np.uint8), y, channel)
        rounding = 4 * pairs.ROUNDING * (zero_word + np.abs(llr).sum(axis=-1))
        # Adding the zero word's cost back cancels, so a word's own is summed afresh.
        exact = self._cost(bits[:, code.sent], y, channel)
        is_word = (result.x == paired.lengthen(bits)).all(axis=-1)
        return result_of(
            bits,
            result.x[:, : code.n].copy(),
            np.where(is_word, exact, result.objective + zero_word),
            np.where(result.certified, exact, result.bound + zero_word - rounding),
            ~code.syndrome(bits).any(axis=-1),
            result.status,
            result.iterations,
        )

    def _longer(self, channel: Channel) -> tuple[PairCode, Decoder]:
        """The code on which this channel's cost is linear, and its decoder."""
        delays, length = self._delays(channel), len(self.code.sent)
        if self.method == "lp":  # Flanagan's has every pair of a step, even one that costs nothing
            delays = list(range(delays[-1] + 1))
        key = tuple(delay for delay in delays if delay < length)
        if key not in self._programs:
            gaps = np.unique(np.subtract.outer(key, key))
            try:
                paired = PairCode(self.code, gaps[gaps > 0].tolist())
                decoder = (
                    self._exact_decoder(paired.longer)
                    if self.method == "ml"
                    else AdaptiveLPDecoder(paired.longer, solver=self.solver)
                )
            except ValueError as error:
                raise ValueError(
                    f'method="{self.method}" adds a bit for each pair that the channel couples, '
                    f"and the code is then too long: {error}"
                ) from None
            self._programs[key] = paired, decoder
        return self._programs[key]

    def _exact_decoder(self, code: Code) -> MLDecoder:
        return MLDecoder(
            code, solver=self.solver, max_nodes=self.max_nodes, max_seconds=self.max_seconds
        )

    @cached_property
    def _programs(self) -> dict[Any, Any]:
        """A GraphTrellis for each memory, and what _longer() gave for each tuple of delays."""
        return {}

    def releases_gil(self, channel: Channel) -> bool:
        paired = self.method == "ml" or self._delays(channel)[-1] <= pairs.EXACT_MEMORY
        native = paired and self.solver != "cvxopt"
        return is_builtin(self) and (native or self.method == "sum-product")
