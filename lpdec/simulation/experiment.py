"""One decoder on one channel: an endless, numbered sequence of frames, and the errors in it."""

import time
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lpdec import _channels
from lpdec._support import identity
from lpdec._support.objects import settle
from lpdec._support.validate import Bits
from lpdec.channels.base import Channel, axis_of, family_of
from lpdec.decoders.base import Receiver
from lpdec.decoders.result import Status
from lpdec.simulation import names
from lpdec.simulation.point import Failures, Point

# Part of every key. Raise it if a seed ever comes to mean other frames, so that old counts are
# not continued with new frames.
_STREAM = 1
_MAX_URN_BITS = 2**26


class Errors(NamedTuple):
    """The failed frames among some, in order."""

    frames: NDArray[np.intp]
    bit_errors: NDArray[np.intp]
    pseudocodeword: NDArray[np.bool_]
    wrong_codeword: NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Experiment:
    """Frame i depends only on i, the seed, the source, the code and the channel.

    Frames are drawn in blocks, each from a generator of its own, so any range can be run anywhere.
    """

    receiver: Receiver
    channel: Channel
    seed: int
    p1: float
    fractional: str
    fer_only: bool
    _entropy: int = field(init=False)  # fixed here, so that no worker can work it out differently

    def __post_init__(self) -> None:
        digest = identity.digest(_STREAM, self.seed, self.channel, complete=False)
        settle(self, _entropy=int.from_bytes(digest, "little"))
        if self.group > 1 and self.group * self.receiver.code.n > _MAX_URN_BITS:
            raise ValueError(f"blocks_per_urn times n must be at most {_MAX_URN_BITS:,}")

    @property
    def group(self) -> int:
        """The frames that depend on each other. Runs start and stop between groups."""
        return self.channel.correlated_blocks

    @cached_property
    def block(self) -> int:
        """Frames drawn at a time: few enough to stay in cache, enough to fill vector lanes."""
        n = self.receiver.code.n
        frames = max(2**17 // n, min(512, 2**22 // n), 1)
        return max((frames // 64 * 64 or frames) // self.group, 1) * self.group

    def empty_point(self, label: str) -> Point:
        settings = (self.receiver, self.channel, self.seed, self.p1, self.fractional, self.fer_only)
        decoder, (axis, x) = names.name_of(self.receiver), axis_of(self.channel)
        return Point(
            label=label,
            decoder=decoder,
            code=names.code_name(self.receiver.code),
            channel=names.name_of(self.channel),
            family=family_of(self.channel),
            axis=axis,
            x=x,
            k=self.receiver.code.k,
            blocks_per_urn=self.group,
            seed=self.seed,
            p1=self.p1,
            fractional=self.fractional,
            fer_only=self.fer_only,
            # The letter keeps spreadsheets from reading it as a number.
            key="k" + identity.digest(_STREAM, *settings, complete=True).hex()[:24],
        )

    def draw(self, index: int) -> tuple[Bits, NDArray[Any]]:
        """The codewords and the channel outputs of one block."""
        code = self.receiver.code
        rng = np.random.Generator(np.random.PCG64([self._entropy, index]))
        messages = _channels.bernoulli(self.block * code.k, self.p1, rng)
        words = code.encode(messages.reshape(self.block, code.k))
        sent = words[:, code.sent] if len(code.punctured) else words
        return words, np.asarray(self.channel.transmit(sent, rng))

    def run(self, start: int, stop: int) -> tuple[Errors, float]:
        """The errors among frames start to stop - 1, and the seconds that finding them took."""
        began, parts = time.perf_counter(), []
        for index in range(start // self.block, (stop - 1) // self.block + 1):
            first = index * self.block
            part = slice(max(start - first, 0), stop - first)
            words, y = self.draw(index)
            parts.append(self._judge(words[part], y[part], first + part.start))
        return Errors(*map(np.concatenate, zip(*parts, strict=True))), time.perf_counter() - began

    def _judge(self, words: Bits, y: NDArray[Any], first: int) -> Errors:
        if self.fer_only:
            result = self.receiver.receive_until_beaten(y, self.channel, words)
        else:
            result = self.receiver.receive(y, self.channel)
        if np.shape(result.bits) != words.shape:
            raise ValueError(
                f"{type(self.receiver).__name__} returned bits of shape {np.shape(result.bits)} "
                f"for frames of shape {words.shape}"
            )
        failed = np.zeros(len(words), bool)
        failed[np.flatnonzero(result.bits != words) // words.shape[1]] = True
        if self.fractional == "error":
            unsure = np.flatnonzero(result.status > Status.CODEWORD.value)
            failed[unsure] |= (result.x[unsure] != result.bits[unsure]).any(axis=1)
        frames = np.flatnonzero(failed)
        positions = self.receiver.code.information_set
        status = result.status[frames]
        # A word that is best under a false prior says nothing about ML or MAP.
        wrong = (status == Status.CERTIFIED.value) & (self.receiver.source_p1 in (0.5, self.p1))
        if self.fer_only:
            wrong |= self.receiver.beats_sent(
                result.bits[frames], words[frames], y[frames], self.channel
            )
        return Errors(
            first + frames,
            (result.bits[frames] != words[frames])[:, positions].sum(axis=1),
            status == Status.PSEUDOCODEWORD.value,
            wrong,
        )

    def replay(self, frames: tuple[int, ...]) -> Failures:
        indices, offsets = np.divmod(np.array(frames, np.intp), self.block)
        parts = [
            [array[offsets[indices == index]] for array in self.draw(index)]
            for index in np.unique(indices).tolist() or [0]
        ]
        return Failures(*map(np.concatenate, zip(*parts, strict=True)))
