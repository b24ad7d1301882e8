"""The Gaussian, fading, symmetric and erasure channels."""

import math
from dataclasses import dataclass, field
from typing import Self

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
class _Gaussian(Channel):
    """BPSK symbols of mean energy 1 in Gaussian noise, with outputs that are multiples of LLRs."""

    sigma: float
    ebn0: float | None = field(default=None, init=False, repr=False, compare=False)
    """Eb/N0 in dB, if the channel came from from_ebn0()."""

    def __post_init__(self) -> None:
        settle(self, sigma=validate.positive(self.sigma, "sigma"))

    @classmethod
    def from_ebn0(cls, ebn0: float, rate: float) -> Self:
        """The channel at Eb/N0 = `ebn0` dB: sigma^2 = 1 / (2 rate 10^(ebn0 / 10))."""
        return cls._from_decibels("ebn0", ebn0, rate)

    @classmethod
    def from_esn0(cls, esn0: float) -> Self:
        """The channel at Es/N0 = `esn0` dB for each sent bit: sigma^2 = 1 / (2 10^(esn0 / 10))."""
        return cls._from_decibels("esn0", esn0, 1)

    @classmethod
    def _from_decibels(cls, name: str, decibels: float, rate: float) -> Self:
        decibels = validate.real(decibels, name, -1000, math.inf, "[)")
        sigma = 10 ** (-decibels / 20) / math.sqrt(2 * validate.positive(rate, "rate"))
        channel = cls(max(sigma, LEAST_SIGMA))
        settle(channel, **{name: decibels})
        return channel

    @assignable
    def esn0(self) -> float | None:
        """Es/N0 in dB, if the channel came from from_esn0()."""
        return None

    def llr(self, y: ArrayLike) -> Floats:
        sigma = min(max(self.sigma, LEAST_SIGMA), 1 / LEAST_SIGMA)
        with np.errstate(over="ignore"):
            return validate.soft(y, "y") * (2 / sigma / sigma)

    @assignable
    def axis(self) -> tuple[str, float]:
        if self.ebn0 is not None:
            return "Eb/N0 (dB)", self.ebn0
        return ("Es/N0 (dB)", self.esn0) if isinstance(self.esn0, float) else ("sigma", self.sigma)


@dataclass(frozen=True)
class AWGN(_Gaussian):
    """BPSK, with 0 sent as +1, plus Gaussian noise of standard deviation `sigma`.

    >>> AWGN(sigma=0.5).llr([1.0, -0.25]).tolist()
    [8.0, -2.0]
    """

    def transmit(self, words: ArrayLike, rng: Seed) -> Floats:
        bits = validate.bits(words, "words")
        y = _channels.awgn(bits.ravel(), self.sigma, validate.generator(rng))
        return y.reshape(bits.shape)

    @property
    def never_errs(self) -> bool:
        return self.sigma < 0.1  # one wrong bit in 1e23


@dataclass(frozen=True)
class Rayleigh(_Gaussian):
    """BPSK with an independent gain h for each bit, of mean square 1, which the receiver knows.

    A symbol s arrives as h s + n, where n has standard deviation `sigma`. The output is that times
    h, which holds all that the two say about s, and the LLR is 2 / sigma^2 times the output.

    >>> y = Rayleigh.from_ebn0(10, rate=1).transmit(np.zeros(100_000), 1)
    >>> round(float(np.mean(y < 0)), 2)  # (1 - sqrt(10 / 11)) / 2
    0.02
    """

    def transmit(self, words: ArrayLike, rng: Seed) -> Floats:
        bits = validate.bits(words, "words")
        # lpdec's own Gaussians, since NumPy may change what a seed gives for its distributions.
        unit = _channels.awgn(np.zeros(3 * bits.size, np.uint8), 1, validate.generator(rng)) - 1
        real, imaginary, noise = unit.reshape(3, *bits.shape)
        gain = np.sqrt((real * real + imaginary * imaginary) / 2)
        with np.errstate(over="ignore"):
            return gain * (gain * (1.0 - 2.0 * bits) + self.sigma * noise)

    @property
    def never_errs(self) -> bool:
        return self.sigma < 1e-11  # one wrong bit in 1e22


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
