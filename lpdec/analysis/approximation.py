"""What the best code of a given size can achieve."""

import math

import numpy as np
from scipy import special

from lpdec._support import validate
from lpdec._support.validate import Floats
from lpdec.channels.base import Channel, log_odds
from lpdec.channels.memoryless import AWGN, BEC, BSC, LEAST_SIGMA

# Noise values, in standard deviations, out to where the density underflows. A plain sum over
# them is exact to rounding: the integrand is smooth, and bends over several steps at the least.
_NOISE = np.linspace(-38, 38, 2**14)


def normal_approximation(n: int, k: float, channel: Channel) -> float:
    """About the frame error rate of the best code that sends k bits in n uses of the channel.

    It is Q((n C - k + log2(n) / 2) / sqrt(n V)), after Polyanskiy, Poor and Verdu, where C and V
    are the mean and the variance of the information density. The channel is AWGN, a BSC or a BEC.

    >>> round(normal_approximation(128, 64, AWGN.from_ebn0(2, rate=0.5)), 4)
    0.0069
    """
    n = validate.integer(n, "n", 1)
    k = validate.real(k, "k", 0, n, "(]")
    llr, probability = _llr_law(channel)
    llr, probability = llr[probability > 0], probability[probability > 0]
    # The information density is 1 - loss. Its variance would be lost in rounding near 1.
    loss = np.logaddexp(0, -llr) / math.log(2)
    mean = probability @ loss
    spread = math.sqrt(n * (probability @ (loss - mean) ** 2))
    margin = n * (1 - mean) - k + math.log2(n) / 2
    return float(special.ndtr(-float(margin) / spread) if spread else margin < 0)


def _llr_law(channel: Channel) -> tuple[Floats, Floats]:
    """The values of the LLR when 0 is sent, and their probabilities."""
    if isinstance(channel, AWGN):
        amplitude = 1 / max(channel.sigma, LEAST_SIGMA)
        density = np.exp(-(_NOISE**2) / 2)
        return 2 * amplitude * (amplitude + _NOISE), density / density.sum()
    if isinstance(channel, BSC):
        return log_odds(channel.p) * np.array([1, -1]), np.array([1 - channel.p, channel.p])
    if isinstance(channel, BEC):
        return np.array([np.inf, 0]), np.array([1 - channel.p, channel.p])
    raise TypeError(f"the normal approximation is for AWGN, BSC and BEC, not {channel!r}")
