"""ML decoding on the Polya channel, after chapter 5 of Cohen's thesis."""

import math
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lpdec._support import validate
from lpdec._support.objects import is_builtin, settle
from lpdec._support.validate import Bits, Floats
from lpdec.channels.base import Channel, as_channel, log_odds
from lpdec.channels.polya import Polya
from lpdec.codes.code import graph_of
from lpdec.decoders.base import Decoder, Receiver, as_decoder, spread
from lpdec.decoders.result import Result, fields_of, joined, uncertified
from lpdec.receivers.chords import ChordSearch

# Distances are integers, so a bound this far past one proves the next.
_ROUNDING = 1e-6


@dataclass(frozen=True, eq=False)
class PolyaReceiver(Receiver):
    """Of the nearest and the farthest codeword, the one farther from n/2 + (1 - 2 rho) / (2 delta).

    `rule` is "min" (the nearest), "max" (the farthest), "minmax" (both) or "auto": both, unless
    the code has the all-ones word, when the side of rho = 1/2 decides.

    Under any rule a certificate means ML: the word beats the proven bound on either side. The
    second search stops as soon as its bound shows that. `objective` and `bound` are -log P(y|x).

    Around a JSCDecoder it finds the MAP word, which may lie at any distance, so `rule` has no
    part. For delta > 0, `objective` and `bound` are then -log of P(y|x) P(x).
    """

    decoder: Decoder
    _: KW_ONLY
    rule: str = "auto"

    def __post_init__(self) -> None:
        settle(self, code=as_decoder(self.decoder).code)
        validate.choice(self.rule, "rule", ("auto", "min", "max", "minmax"))

    def receive(self, y: ArrayLike, channel: Channel) -> Result:
        polya, length = self.check_channel(channel), len(self.code.sent)
        outputs = polya.checked_outputs(y, length)
        if self.source_p1 != 0.5:
            if polya.memoryless:
                return self.decoder.receive(outputs, polya)
            f = -polya.log_likelihood(np.arange(length + 1), length)
            result = ChordSearch(self.decoder, outputs.reshape(-1, length), f).run()
            return joined([result], outputs.shape[:-1])
        # The farthest word from y is the nearest to its complement. So each side is a search for
        # the nearest word, and the other side wins if it is nearer by more than `lead`.
        far_first = self.rule == "max" or (self.rule != "min" and polya.rho > 0.5)
        lead = (2 * polya.rho - 1) if far_first else (1 - 2 * polya.rho)
        lead = lead / polya.delta if polya.delta else math.copysign(math.inf, lead) if lead else 0
        lead = min(max(lead, -length - 1), length + 1)
        size = abs(log_odds(polya.rho)) or 1.0  # message passing needs the LLRs' true size
        target = outputs.reshape(-1, length) ^ np.uint8(far_first)

        result, distance, floor = self._nearest(target, size)
        other_floor = floor.copy() if self._has_all_ones else np.zeros(len(target))
        switched = np.zeros(len(target), bool)
        if self.rule == "minmax" or (self.rule == "auto" and not self._has_all_ones):
            # The other side must come nearer than this. Any codeword of its beats having none.
            needed = np.ceil(distance) - math.floor(lead)
            needed[~result.is_codeword & (lead <= length)] = np.inf
            rest = np.flatnonzero(needed > other_floor)
            second, other, proven = self._nearest(1 - target[rest], size, needed[rest])
            other_floor[rest] = np.maximum(other_floor[rest], proven)
            nearer = distance[rest] - other > lead
            wins = np.where(
                second.is_codeword == result.is_codeword[rest], nearer, second.is_codeword
            )
            work = result.iterations[rest] + second.iterations
            for field, theirs in zip(fields_of(result), fields_of(second), strict=True):
                field[rest[wins]] = theirs[wins]
            result.iterations[rest], switched[rest[wins]] = work, True
            distance[rest[wins]] = other[wins]

        # Differences of integers are exact, however small the lead.
        is_best = np.where(
            switched,
            (distance <= other_floor) & (floor - distance >= lead),
            (distance <= floor) & (distance - other_floor <= lead),
        )
        result = uncertified(result, ~is_best)
        costs = -polya.log_likelihood(np.arange(length + 1), length)[:: -1 if far_first else 1]

        def cost(errors: Floats) -> Floats:
            return np.interp(errors, np.arange(length + 1), costs)

        objective = cost(np.where(switched, length - distance, distance))
        # The cost is concave in the distance, so it is least at an end of the proven range.
        bound = np.minimum(cost(floor), cost(length - other_floor))
        result.objective[:], result.bound[:] = (
            objective,
            np.where(result.certified, objective, bound),
        )
        return joined([result], outputs.shape[:-1])

    def _nearest(
        self, target: Bits, size: float, enough: Floats | None = None
    ) -> tuple[Result, Floats, Floats]:
        """Decode, and give x's distance from the target and a proven floor for any codeword's.

        A frame may stop once that floor is `enough`.
        """
        llr = spread(self.code, np.array([size, -size]).take(target))
        if enough is None:
            result = self.decoder.decode(llr)
        else:
            result = self.decoder.decode_below(llr, size * (enough - 1 + 2 * _ROUNDING))
        ones: NDArray[Any] = target.sum(axis=-1, dtype=np.intp)
        floor = np.maximum(np.ceil(result.bound / size + ones - _ROUNDING), 0)
        distance = result.objective / size + ones
        whole = np.abs(distance - distance.round()) < _ROUNDING
        return result, np.where(whole, distance.round(), distance), floor

    def check_channel(self, channel: Channel) -> Polya:  # type: ignore[override]
        return as_channel(channel, Polya, "PolyaReceiver")

    @property
    def source_p1(self) -> float:
        return self.decoder.source_p1

    @cached_property
    def _has_all_ones(self) -> bool:
        """Whether some codeword is 1 at every sent position."""
        sent = spread(self.code, np.ones(len(self.code.sent))).astype(np.uint8)
        return graph_of(self.code).solve(self.code.syndrome(sent), 1 - sent) is not None

    def releases_gil(self, channel: Channel) -> bool:
        return is_builtin(self) and self.decoder.releases_gil(channel)
