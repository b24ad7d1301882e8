"""First-order Markov noise."""

from dataclasses import dataclass

import numpy as np

from lpdec import _channels
from lpdec._support import validate
from lpdec._support.objects import assignable, settle
from lpdec._support.validate import Bits
from lpdec.channels.base import FlippingChannel


@dataclass(frozen=True)
class Markov(FlippingChannel):
    """Bursts of errors: one starts with probability `alpha` and ends with probability `beta`.

    Each block starts from the stationary law, in which the error rate is alpha / (alpha + beta).
    """

    alpha: float
    beta: float

    def __post_init__(self) -> None:
        settle(self, alpha=validate.real(self.alpha, "alpha", 0, 1, "(]"))
        settle(self, beta=validate.real(self.beta, "beta", 0, 1, "(]"))

    @classmethod
    def from_rate(cls, rate: float, beta: float) -> "Markov":
        """The channel with this error rate, whose bursts last 1 / beta bits on average."""
        beta = validate.real(beta, "beta", 0, 1, "(]")
        rate = validate.real(rate, "rate", 0, 1 / (1 + beta), "(]")
        return cls(min(beta * rate / (1 - rate), 1), beta)

    @property
    def memoryless(self) -> bool:
        return self.alpha + self.beta == 1

    @property
    def _flip_rate(self) -> float:
        return self.alpha / (self.alpha + self.beta)

    def _noise(self, blocks: int, length: int, rng: np.random.Generator) -> Bits:
        return _channels.markov(blocks, length, self.alpha, self.beta, rng)

    @assignable
    def axis(self) -> tuple[str, float]:
        return "error probability", float(f"{self._flip_rate:.12g}")

    @assignable
    def family(self) -> str:
        return f"Markov, beta = {self.beta:g}"
