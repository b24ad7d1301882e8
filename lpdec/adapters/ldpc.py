"""In the place of the ldpc package's BpDecoder."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lpdec._support import validate
from lpdec.adapters import _common
from lpdec.codes.code import Code
from lpdec.decoders.lp import AdaptiveCutDecoder

__all__ = ["Decoder"]

_BP_OPTIONS = (
    *("max_iter", "bp_method", "ms_scaling_factor", "schedule", "omp_thread_count"),
    *("random_schedule_seed", "serial_schedule_order", "random_serial_schedule"),
)


class Decoder:
    """Finds the most likely error for a syndrome. BpDecoder's own options are ignored.

    After decode(), `converge` says whether the error has the syndrome, and `certified` whether
    it is proven most likely.
    """

    def __init__(
        self,
        pcm: Any,
        error_rate: float | None = None,
        error_channel: ArrayLike | None = None,
        *,
        input_vector_type: str = "auto",
        decoder: _common.Factory = AdaptiveCutDecoder,
        **bp_options: Any,
    ) -> None:
        error_channel = bp_options.pop("channel_probs", error_channel)
        _common.ignore(bp_options, _BP_OPTIONS)
        self._decoder = _common.build(decoder, Code(pcm))
        self.check_count, self.bit_count = self._decoder.code.m, self._decoder.code.n
        kinds = ("auto", "syndrome", "received_vector")
        self.input_vector_type = validate.choice(input_vector_type, "input_vector_type", kinds)
        if error_channel is None and error_rate is None:
            raise ValueError("give error_rate or error_channel")
        if error_channel is None:
            error_channel = np.full(self.bit_count, validate.real(error_rate, "error_rate", 0, 1))
        self.update_channel_probs(error_channel)
        self.decoding = np.zeros(self.bit_count, np.uint8)
        self.converge, self.certified, self.iter = False, False, 0

    def update_channel_probs(self, channel: ArrayLike) -> None:
        """Set each bit's error probability."""
        self._probabilities = validate.unit_point(channel, "error_channel", self.bit_count)
        self._llr = _common.soft_output(self._probabilities, np.inf)

    @property
    def error_channel(self) -> NDArray[np.float64]:
        return self._probabilities.copy()

    @error_channel.setter
    def error_channel(self, channel: ArrayLike) -> None:
        self.update_channel_probs(channel)

    channel_probs = error_channel

    def decode(self, input_vector: ArrayLike) -> NDArray[Any]:
        """The error for a syndrome, or the codeword for a received word, in the input's dtype."""
        given = np.asarray(input_vector)
        is_word = self.input_vector_type == "received_vector" or (
            self.input_vector_type == "auto"
            and given.shape == (self.bit_count,) != (self.check_count,)
        )
        if given.ndim != 1:
            raise ValueError(f"decode() takes one vector, not shape {given.shape}")
        syndrome = self._decoder.code.syndrome(given) if is_word else given
        result = self._decoder.decode_syndrome(syndrome, self._llr)
        self.decoding = result.bits ^ given.astype(np.uint8) if is_word else result.bits
        self.converge, self.certified = bool(result.is_codeword), bool(result.certified)
        self.iter = int(result.iterations)
        return self.decoding.astype(given.dtype)
