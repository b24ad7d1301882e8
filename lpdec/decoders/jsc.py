"""Joint source-channel decoding, after chapter 4 of Cohen's thesis."""

from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from lpdec._support import validate
from lpdec._support.objects import is_builtin, settle
from lpdec._support.validate import Floats
from lpdec.channels.base import Channel, as_channel, log_odds
from lpdec.codes.code import Code
from lpdec.decoders.base import Decoder, as_decoder
from lpdec.decoders.result import Result

# What is left of a prior and an equal, opposite LLR is rounding error, not evidence.
_CANCELLED = 1e-14


@dataclass(frozen=True, eq=False)
class JSCDecoder(Decoder):
    """Any decoder, told that each message bit is 1 with probability `p1`.

    It adds log((1 - p1) / p1) to the LLRs of the information set, so it needs true LLRs, and
    its `objective` and `bound` include the prior. A certificate means MAP. On
    `code.puncture(code.information_set)` it is the thesis's extended-polytope decoder.
    """

    decoder: Decoder
    _: KW_ONLY
    p1: float

    def __post_init__(self) -> None:
        if isinstance(as_decoder(self.decoder), JSCDecoder):
            raise ValueError("this decoder has a source prior already")
        settle(self, code=self.decoder.code)
        settle(self, p1=validate.real(self.p1, "p1", 0, 1, "()"))

    def decode(self, llr: ArrayLike, **options: int | None) -> Result:
        """Decode LLRs of shape (..., n). `workers=` goes to the inner decoder."""
        return self.decoder.decode(self._with_prior(llr), **options)

    def decode_syndrome(self, syndrome: ArrayLike, llr: ArrayLike, **options: int | None) -> Result:
        return self.decoder.decode_syndrome(syndrome, self._with_prior(llr), **options)

    def decode_below(self, llr: Floats, limits: Floats) -> Result:
        """The hard decision that `limits` count from is that of the LLRs with the prior."""
        return self.decoder.decode_below(self._with_prior(llr), limits)

    def receive(self, y: ArrayLike, channel: Channel) -> Result:
        self.check_channel(channel)
        return super().receive(y, channel)

    def check_channel(self, channel: Channel) -> None:
        if not as_channel(channel, user="JSCDecoder").memoryless:
            raise TypeError(
                f"JSCDecoder needs a memoryless channel, such as AWGN, BSC or BEC, not {channel!r}"
            )

    def _with_prior(self, llr: ArrayLike) -> Floats:
        total = validate.soft(llr, "llr", self.code.n) + self._prior_llr
        total[np.abs(total) < _CANCELLED * np.abs(self._prior_llr)] = 0
        return total

    @cached_property
    def _prior_llr(self) -> Floats:
        return prior_llr(self.code, self.p1)

    @property
    def source_p1(self) -> float:
        return self.p1

    def releases_gil(self, channel: Channel) -> bool:
        return is_builtin(self) and self.decoder.releases_gil(channel)


def prior_llr(code: Code, p1: float) -> Floats:
    """For all n bits, when each bit of the message is 1 with probability `p1`."""
    prior = np.zeros(code.n)
    prior[code.information_set] = log_odds(p1)
    return prior
