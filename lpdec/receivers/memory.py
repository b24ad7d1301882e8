"""Receivers for Markov noise and for intersymbol interference."""

import abc
import dataclasses
import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lpdec._support import validate
from lpdec._support.objects import is_builtin, settle
from lpdec._support.validate import Bits, Floats
from lpdec.channels.base import Channel, as_channel
from lpdec.channels.isi import ISI
from lpdec.channels.markov import Markov
from lpdec.codes.code import Code, as_code
from lpdec.decoders.base import Decoder, Receiver, spread
from lpdec.decoders.lp import AdaptiveLPDecoder
from lpdec.decoders.ml import MLDecoder
from lpdec.decoders.plan import SOLVERS
from lpdec.decoders.result import Result, Status, joined, result_of, uncertified
from lpdec.receivers import pairs, trellis
from lpdec.receivers.pairs import PairCode, without_residue

# Costs held at a time.
_SLICE = 2**21
# Past this memory, a pass over the trellis costs more than its word saves the exact search.
_STARTED_MEMORY = 8
# Stands in for -log 0. A word that pays it is not certified; one that does not is still ML.
_IMPOSSIBLE = 1e4
# Branch costs are squared distances. Past this ratio to the taps, rounding blurs their differences.
_LOUDEST = 1e4


@dataclass(frozen=True, eq=False)
class _TrellisReceiver(Receiver):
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


@dataclass(frozen=True, eq=False)
class MarkovReceiver(_TrellisReceiver):
    """Decodes with the memory of Markov noise. `objective` is -log P(y|x).

    "sum-product" joins a forward-backward pass over the noise with the code's checks, for up to
    `max_iterations` rounds. "lp" makes the thesis's quadratic cost linear with a variable for
    each pair of neighbours, and certifies. It is weak on bursty noise, where a mix of "no errors"
    and "all errors" is cheap and satisfies every check: it does worse than ignoring the memory.
    "ml" is exact: MLDecoder on those variables, with its `max_nodes`, `max_seconds` and statuses.
    """

    _: KW_ONLY
    method: str = "sum-product"

    def _delays(self, channel: Channel) -> list[int]:
        as_channel(channel, Markov, "MarkovReceiver")
        return [0, 1]

    def _noise_costs(self, channel: Markov) -> tuple[Floats, Floats]:
        """Of the first noise bit, and of each later one by the one before times 2, plus itself."""
        alpha, beta = channel.alpha, channel.beta
        first = math.log(alpha + beta) - np.log([beta, alpha])
        chances = [1 - alpha, alpha, beta, 1 - beta]
        steps = [-math.log(p) if p else 0.0 for p in chances]
        # The exact search needs every possible word to be cheaper than this one step.
        dearest = first.max() + len(self.code.sent) * max(steps) + 1
        return first, np.where(chances, steps, dearest if self.method == "ml" else _IMPOSSIBLE)

    def _cost(self, words: Bits, y: NDArray[Any], channel: Markov) -> Floats:
        (first, steps), noise = self._noise_costs(channel), words ^ y
        return first.take(noise[:, 0]) + steps.take(_transitions(noise)).sum(axis=-1)

    def _branch_costs(self, y: NDArray[Any], channel: Markov) -> Floats:
        (first, steps), branches = self._noise_costs(channel), np.arange(4, dtype=np.uint8)
        costs = steps.take((2 * np.roll(y, 1, axis=-1) + y)[..., None] ^ branches)
        costs[:, 0] = first.take(y[:, :1] ^ branches & 1)
        return costs

    def _pair_llrs(self, y: NDArray[Any], channel: Markov, gaps: Sequence[int]) -> list[Floats]:
        first, (clean, starts, ends, burst) = self._noise_costs(channel)
        # What a noise bit costs, and what it costs that two neighbours differ.
        error, change = np.zeros(y.shape[-1]), (starts + ends - clean - burst) / 2
        error[1:] += (burst - clean + (starts - ends)) / 2
        error[:-1] += (burst - clean - (starts - ends)) / 2
        error[0] += first[1] - first[0]
        size, signs = first.max() + clean + starts + ends + burst, 1.0 - 2 * y
        terms = [error * signs, *(change * signs[:, :-1] * signs[:, 1:] for _ in gaps)]
        return [without_residue(llr, size) for llr in terms]

    def _decode_pairs(self, y: NDArray[Any], channel: Any) -> Result:
        result = super()._decode_pairs(y, channel)
        never = np.array([channel.alpha == 1, False, False, channel.beta == 1])
        impossible = never.take(_transitions(result.bits[:, self.code.sent] ^ y)).any(axis=-1)
        if self.method == "lp":
            return uncertified(result, impossible)
        none = impossible & result.certified  # if the best word is impossible, all are
        return dataclasses.replace(
            result,
            objective=np.where(impossible, np.inf, result.objective),
            bound=np.where(none, np.inf, result.bound),
            is_codeword=result.is_codeword & ~none,
            status=np.where(none, Status.INFEASIBLE, result.status),
        )


def _transitions(noise: Bits) -> NDArray[Any]:
    return noise[:, :-1] << 1 | noise[:, 1:]


@dataclass(frozen=True, eq=False)
class ISIReceiver(_TrellisReceiver):
    """Joint equalisation and decoding. `objective` is -log p(y|x), less the density's constant.

    "lp" is the receiver of section VII of Flanagan's paper, and certifies. Up to three taps it
    runs on `solver`; longer channels go to CVXOPT. "sum-product" is turbo equalisation, for up
    to `max_iterations` rounds. "ml" is exact for any number of taps: MLDecoder with a variable for
    each pair of bits that interfere, and with its `max_nodes`, `max_seconds` and statuses.
    """

    _: KW_ONLY
    method: str = "lp"

    def _delays(self, channel: Channel) -> list[int]:
        return np.flatnonzero(as_channel(channel, ISI, "ISIReceiver").taps).tolist()

    def _decode(self, y: NDArray[Any], channel: Any) -> Result:
        loudest = max(np.abs(y).max(initial=0), math.sqrt(channel.variance_per_dimension))
        if loudest > _LOUDEST * max(map(abs, channel.taps)):
            raise ValueError(f"y and sigma may be at most {_LOUDEST:g} times the largest tap")
        return super()._decode(y, channel)

    def _cost(self, words: Bits, y: NDArray[Any], channel: ISI) -> Floats:
        noise, symbols = y.copy(), 1.0 - 2 * words
        for delay, tap in enumerate(channel.taps[: y.shape[-1]]):
            noise[:, delay:] -= tap * symbols[:, : y.shape[-1] - delay]
        return (np.abs(noise) ** 2).sum(axis=-1) / (2 * channel.variance_per_dimension)

    def _branch_costs(self, y: NDArray[Any], channel: ISI) -> Floats:
        memory = self._delays(channel)[-1]
        started = np.arange(y.shape[-1])[:, None] >= np.arange(memory + 1)
        outputs = (started * channel.taps[: memory + 1]) @ (1.0 - 2 * trellis.inputs_of(memory)).T
        return np.abs(y[..., None] - outputs) ** 2 / (2 * channel.variance_per_dimension)

    def _pair_llrs(self, y: NDArray[Any], channel: ISI, gaps: Sequence[int]) -> list[Floats]:
        """Ungerboeck's form: the matched filter's output, and the taps' autocorrelation."""

        def matched(signal: NDArray[Any], taps: Sequence[complex]) -> Floats:
            total, size = np.zeros((2, *signal.shape))
            for delay, tap in enumerate(taps[: signal.shape[-1]]):
                term = (signal[:, delay:] * tap.conjugate()).real
                total[:, : term.shape[-1]] += term
                size[:, : term.shape[-1]] += np.abs(term)
            return 2 * without_residue(total, size) / channel.variance_per_dimension

        llrs, taps = [matched(y, channel.taps)], channel.taps
        for gap in gaps:
            # The two bits of a pair meet in each output that the block still has room for.
            products = [a * b.conjugate() for a, b in zip(taps, taps[gap:], strict=False)]
            coupling = matched(np.ones((1, y.shape[-1] - gap)), products)
            llrs.append(-coupling.repeat(len(y), axis=0))
        return llrs
