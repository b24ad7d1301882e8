"""The Gaussian, symmetric and erasure channels."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lpdec import _channels
from lpdec._support import validate
from lpdec._support.objects import assignable, settle
from lpdec._support.validate import Bits, Floats, Seed
from lpdec.channels.base import Channel, FlippingChannel

# In LLRs, sigma is clipped to this and its inverse, so that they neither overflow nor vanish.
LEAST_SIGMA = 1e-140


@dataclass(frozen=True)
class AWGN(Channel):
    """BPSK, with 0 sent as +1, plus Gaussian noise of standard deviation `sigma`.

    >>> AWGN(sigma=0.5).llr([1.0, -0.25]).tolist()
    [8.0, -2.0]
    """

    sigma: float
    ebn0: float | None = field(default=None, init=False, repr=False, compare=False)
    """Eb/N0 in dB, if the channel came from from_ebn0()."""

    def __post_init__(self) -> None:
        settle(self, sigma=validate.positive(self.sigma, "sigma"))

    @classmethod
    def from_ebn0(cls, ebn0: float, rate: float) -> "AWGN":
        """The channel at Eb/N0 = `ebn0` dB: sigma^2 = 1 / (2 rate 10^(ebn0 / 10))."""
        ebn0 = validate.real(ebn0, "ebn0", -1000, math.inf, "[)")
        sigma = 10 ** (-ebn0 / 20) / math.sqrt(2 * validate.positive(rate, "rate"))
        channel = cls(max(sigma, LEAST_SIGMA))
        settle(channel, ebn0=ebn0)
        return channel

    def transmit(self, words: ArrayLike, rng: Seed) -> Floats:
        bits = validate.bits(words, "words")
        y = _channels.awgn(bits.ravel(), self.sigma, validate.generator(rng))
        return y.reshape(bits.shape)

    def llr(self, y: ArrayLike) -> Floats:
        sigma = min(max(self.sigma, LEAST_SIGMA), 1 / LEAST_SIGMA)
        with np.errstate(over="ignore"):
            return validate.soft(y, "y") * (2 / sigma / sigma)

    @property
    def never_errs(self) -> bool:
        return self.sigma < 0.1  # one wrong bit in 1e23

    @assignable
    def axis(self) -> tuple[str, float]:
        return ("sigma", self.sigma) if self.ebn0 is None else ("Eb/N0 (dB)", self.ebn0)


@dataclass(frozen=True)
class BSC(FlippingChannel):
    """The binary symmetric channel, which flips each bit with probability `p`."""

    p: float

    def __post_init__(self) -> None:
        settle(self, p=validate.real(self.p, "p", 0, 1))

    @property
    def _flip_rate(self) -> float:
        return self.p

    def _noise(self, blocks: int, length: int, rng: np.random.Generator) -> Bits:
        return _channels.bernoulli(blocks * length, self.p, rng)

    @assignable
    def axis(self) -> tuple[str, float]:
        return "error probability", self.p


@dataclass(frozen=True)
class BEC(Channel):
    """The binary erasure channel. Outputs are int8, and -1 with probability `p`.

    >>> BEC(0.1).llr([0, 1, -1]).tolist()
    [inf, -inf, 0.0]
    """

    p: float

    def __post_init__(self) -> None:
        settle(self, p=validate.real(self.p, "p", 0, 1))

    def transmit(self, words: ArrayLike, rng: Seed) -> NDArray[np.int8]:
        bits = validate.bits(words, "words")
        erased = _channels.bernoulli(bits.size, self.p, validate.generator(rng))
        return bits.view(np.int8) | -erased.view(np.int8).reshape(bits.shape)

    def llr(self, y: ArrayLike) -> Floats:
        outputs = validate.numeric(y, "y")
        erased = outputs == -1
        bits = validate.bits(
            np.where(erased, 0, outputs), "y", hint="; the BEC marks an erasure with -1"
        )
        return np.array([np.inf, -np.inf, 0.0]).take(bits + 2 * erased)

    @property
    def never_errs(self) -> bool:
        return self.p == 0

    @assignable
    def axis(self) -> tuple[str, float]:
        return "erasure probability", self.p
