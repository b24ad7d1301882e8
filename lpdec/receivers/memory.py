"""Receivers for Markov noise and for intersymbol interference."""

import abc
import math
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lpdec._support import validate
from lpdec._support.objects import is_builtin, settle
from lpdec._support.validate import Floats
from lpdec.channels.base import Channel, as_channel
from lpdec.channels.isi import ISI
from lpdec.channels.markov import Markov
from lpdec.codes.code import Code, as_code
from lpdec.decoders.base import Receiver
from lpdec.decoders.plan import SOLVERS
from lpdec.decoders.result import Result, joined, uncertified
from lpdec.receivers import trellis

# Branch costs held at a time.
_SLICE = 2**21
# Stands in for -log 0. A word that pays it is not certified; one that does not is still ML.
_IMPOSSIBLE = 1e4
# Branch costs are squared distances. Past this ratio to the taps, rounding blurs their differences.
_LOUDEST = 1e4


@dataclass(frozen=True, eq=False)
class _TrellisReceiver(Receiver):
    code: Code
    _: KW_ONLY
    method: str
    solver: str = "auto"
    max_iterations: int = 100

    def __post_init__(self) -> None:
        as_code(self.code)
        validate.choice(self.method, "method", ("lp", "sum-product"))
        validate.choice(self.solver, "solver", SOLVERS)
        count = validate.integer(self.max_iterations, "max_iterations", 1)
        settle(self, max_iterations=count)

    @abc.abstractmethod
    def _memory(self, channel: Channel) -> int:
        """The earlier inputs that a cost depends on. Refuses a channel of the wrong kind."""

    @abc.abstractmethod
    def _branch_costs(self, y: NDArray[Any], channel: Any) -> Floats: ...

    def receive(self, y: ArrayLike, channel: Channel) -> Result:
        self.check_channel(channel)
        memory, length = self._memory(channel), len(self.code.sent)
        outputs = channel.checked_outputs(y, length)  # type: ignore[attr-defined]
        frames, step = outputs.reshape(-1, length), max(_SLICE // (length << memory + 1), 1)
        parts = [
            self._decode(self._branch_costs(frames[start : start + step], channel), memory)
            for start in range(0, max(len(frames), 1), step)
        ]
        return joined(parts, outputs.shape[:-1])

    def check_channel(self, channel: Channel) -> None:
        trellis.check_size(self.code, self._memory(channel), self.method)

    def _decode(self, costs: Floats, memory: int) -> Result:
        if self.method == "sum-product":
            return trellis.sum_product(self.code, costs, self.max_iterations)
        if memory not in self._programs:
            self._programs[memory] = (
                trellis.ParityTrellis(self.code, memory, self.solver)
                if memory <= trellis.PARITY_MEMORY
                else trellis.GraphTrellis(self.code, memory)
            )
        return self._programs[memory].decode(costs)

    @cached_property
    def _programs(self) -> dict[int, trellis.ParityTrellis | trellis.GraphTrellis]:
        return {}

    def releases_gil(self, channel: Channel) -> bool:
        native = self.solver != "cvxopt" and self._memory(channel) <= trellis.PARITY_MEMORY
        return is_builtin(self) and (native or self.method != "lp")


@dataclass(frozen=True, eq=False)
class MarkovReceiver(_TrellisReceiver):
    """Decodes with the memory of Markov noise. `objective` is -log P(y|x).

    "sum-product" joins a forward-backward pass over the noise with the code's checks, for up to
    `max_iterations` rounds. "lp" makes the thesis's quadratic cost linear with a variable for
    each pair of neighbours, and certifies. It is weak on bursty noise, where a mix of "no errors"
    and "all errors" is cheap and satisfies every check: it does worse than ignoring the memory.
    """

    _: KW_ONLY
    method: str = "sum-product"

    def _memory(self, channel: Channel) -> int:
        as_channel(channel, Markov, "MarkovReceiver")
        return 1

    def _branch_costs(self, y: NDArray[Any], channel: Markov) -> Floats:
        alpha, beta = channel.alpha, channel.beta
        # By the previous noise bit times 2, plus this one.
        chances = [1 - alpha, alpha, beta, 1 - beta]
        steps = np.array([-math.log(p) if p else _IMPOSSIBLE for p in chances])
        first = math.log(alpha + beta) - np.log([beta, alpha, beta, alpha])
        branches = np.arange(4, dtype=np.uint8)
        costs = steps.take((2 * np.roll(y, 1, axis=-1) + y)[..., None] ^ branches)
        costs[:, 0] = first.take(y[:, :1] ^ branches)
        return costs

    def _decode(self, costs: Floats, memory: int) -> Result:
        result = super()._decode(costs, memory)
        if self.method != "lp":
            return result
        paid = trellis.path_costs(self.code, costs, result.bits)
        return uncertified(result, (paid == _IMPOSSIBLE).any(axis=-1))


@dataclass(frozen=True, eq=False)
class ISIReceiver(_TrellisReceiver):
    """Joint equalisation and decoding. `objective` is -log p(y|x), less the density's constant.

    "lp" is the receiver of section VII of Flanagan's paper, and certifies. Up to three taps it
    runs on `solver`; longer channels go to CVXOPT. "sum-product" is turbo equalisation, for up
    to `max_iterations` rounds.
    """

    _: KW_ONLY
    method: str = "lp"

    def _memory(self, channel: Channel) -> int:
        return int(np.flatnonzero(as_channel(channel, ISI, "ISIReceiver").taps)[-1])

    def _branch_costs(self, y: NDArray[Any], channel: ISI) -> Floats:
        memory, tap = self._memory(channel), max(map(abs, channel.taps))
        if (
            max(np.abs(y).max(initial=0), math.sqrt(channel.variance_per_dimension))
            > _LOUDEST * tap
        ):
            raise ValueError(f"y and sigma may be at most {_LOUDEST:g} times the largest tap")
        started = np.arange(y.shape[-1])[:, None] >= np.arange(memory + 1)
        outputs = (started * channel.taps[: memory + 1]) @ (1.0 - 2 * trellis.inputs_of(memory)).T
        return np.abs(y[..., None] - outputs) ** 2 / (2 * channel.variance_per_dimension)
