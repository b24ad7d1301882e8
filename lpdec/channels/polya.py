"""The Polya contagion channel of Alajaji and Fuja."""

import math
from dataclasses import KW_ONLY, dataclass

import numpy as np
from numpy.typing import ArrayLike

from lpdec import _channels
from lpdec._support import validate
from lpdec._support.objects import assignable, settle
from lpdec._support.validate import Bits, Floats, Seed
from lpdec.channels.base import FlippingChannel

# Below this delta the beta law is Gaussian to within the accuracy of its own functions.
_GAUSSIAN_DELTA = 1e-14


@dataclass(frozen=True)
class Polya(FlippingChannel):
    """Noise drawn from an urn that starts with a share `rho` of errors.

    Each draw adds `delta`, as a share of the first contents, of the colour drawn. The result is a
    BSC whose crossover U is drawn once from Beta(rho / delta, (1 - rho) / delta). delta = 0 is
    BSC(rho). transmit() starts a new urn every `blocks_per_urn` blocks; urn() gives one that lasts.
    """

    rho: float
    delta: float
    _: KW_ONLY
    blocks_per_urn: int = 1

    def __post_init__(self) -> None:
        blocks = validate.integer(self.blocks_per_urn, "blocks_per_urn", 1, 10**6)
        settle(self, rho=validate.real(self.rho, "rho", 0, 1, "()"))
        settle(self, delta=validate.real(self.delta, "delta", 0, 1e100))
        settle(self, blocks_per_urn=blocks)

    def urn(self) -> "Urn":
        """A new urn, whose transmit(words, rng) carries its state from call to call."""
        return Urn(self)

    def log_likelihood(self, distance: ArrayLike, n: int) -> Floats:
        """The natural log of P(y | x) for blocks of length n that differ in `distance` places.

        >>> round(float(np.exp(Polya(0.1, 2).log_likelihood(2, 2))), 6)  # 0.1 * 2.1 / 3
        0.07
        """
        n = validate.integer(n, "n", 0, 10**8)
        d = validate.numeric(distance, "distance")
        if not np.all((d >= 0) & (d <= n) & (d == np.floor(d))):
            raise ValueError(f"distance must be an integer from 0 to n = {n}")
        # The draws are exchangeable: take the n - d correct ones first. Sums of logs stay
        # accurate where differences of log-gammas cancel.
        added = self.delta * np.arange(n)
        correct = np.r_[0, np.cumsum(np.log1p(-self.rho / (1 + added)))]
        wrong = np.r_[0, np.cumsum(np.log(self.rho + added) - np.log1p(added[::-1]))]
        return correct[n - d.astype(np.intp)] + wrong[d.astype(np.intp)]

    def error_bound(self, rate: float) -> float:
        """The least frame error rate of long codes of this rate: P(h(U) > 1 - rate).

        >>> round(Polya(0.026722, 10).error_bound(0.5), 5)
        0.01
        """
        rate = validate.real(rate, "rate", 0, 1)
        if rate in (0, 1):
            return rate
        from scipy.optimize import brentq

        edge = brentq(lambda t: _capacity(math.exp(t)) - rate, -700, math.log(0.5), xtol=1e-15)
        return self._chance_between(edge)

    def epsilon_capacity(self, epsilon: float) -> float:
        """The highest rate at which the frame error rate can be kept to `epsilon`."""
        epsilon = validate.real(epsilon, "epsilon", 0, 1)
        if epsilon == 1 or self.delta == 0:
            return 1.0 if epsilon == 1 else _capacity(self.rho)
        if epsilon == 0 or self._chance_between(-700) <= epsilon:
            return float(epsilon > 0)
        from scipy.optimize import brentq

        edge = brentq(lambda t: self._chance_between(t) - epsilon, -700, math.log(0.5), xtol=1e-15)
        return _capacity(math.exp(edge))

    def _chance_between(self, log_edge: float) -> float:
        """P(t < U < 1 - t) for t = exp(log_edge), at most 1/2."""
        from scipy import integrate, special

        t, rho = math.exp(log_edge), min(self.rho, 1 - self.rho)
        if t >= 0.5 or self.delta == 0:
            return float(t < rho)
        if self.delta < _GAUSSIAN_DELTA:
            spread = math.sqrt(rho * (1 - rho)) * math.sqrt(self.delta)
            return float(special.ndtr((rho - t) / spread) - special.ndtr((rho - 1 + t) / spread))
        a, b = rho / self.delta, (1 - rho) / self.delta
        if self.delta <= 1:
            return max(float(special.betaincc(a, b, t) - special.betainc(b, a, t)), 0.0)
        # Both tails are now close to rho and would cancel. In log-odds the density is smooth.
        end = math.log1p(-t) - log_edge

        def density(z: float) -> float:
            return math.exp(a * special.log_expit(z) + b * special.log_expit(-z))

        area = sum(
            integrate.quad(density, *part, epsrel=1e-12)[0] for part in [(-end, 0), (0, end)]
        )
        # 1 / B(a, b), written so that no gamma function sees a tiny argument.
        scale = a * (1 - rho) * math.gamma(1 + a + b) / (math.gamma(1 + a) * math.gamma(1 + b))
        return min(scale * area, 1.0)

    @property
    def memoryless(self) -> bool:
        return self.delta == 0

    @property
    def _flip_rate(self) -> float:
        return self.rho

    def _noise(self, blocks: int, length: int, rng: np.random.Generator) -> Bits:
        group = max(min(self.blocks_per_urn, blocks), 1)
        urns = np.tile([self.rho, 1 - self.rho], (-(-blocks // group), 1))
        return _channels.polya(urns, group * length, self.delta, rng).ravel()[: blocks * length]

    @property
    def correlated_blocks(self) -> int:
        return self.blocks_per_urn

    @assignable
    def axis(self) -> tuple[str, float]:
        return "error probability", self.rho

    @assignable
    def family(self) -> str:
        return f"Polya, delta = {self.delta:g}"


class Urn:
    """One realisation of a Polya channel. `contents` is its present (errors, non-errors)."""

    def __init__(self, channel: Polya) -> None:
        self._delta = channel.delta
        self._urns = np.array([[channel.rho, 1 - channel.rho]])

    @property
    def contents(self) -> tuple[float, float]:
        return float(self._urns[0, 0]), float(self._urns[0, 1])

    def transmit(self, words: ArrayLike, rng: Seed) -> Bits:
        """Send every block, in order, through this urn."""
        bits = validate.bits(words, "words")
        noise = _channels.polya(self._urns, bits.size, self._delta, validate.generator(rng))
        return bits ^ noise.reshape(bits.shape)


def _capacity(p: float) -> float:
    """Of BSC(p), in bits, for 0 < p < 1."""
    bias = abs(1 - 2 * p)
    if bias < 0.5:  # 1 - h(p) would cancel
        return (bias * math.atanh(bias) + math.log1p(-bias * bias) / 2) / math.log(2)
    return 1 + (p * math.log(p) + (1 - p) * math.log1p(-p)) / math.log(2)
