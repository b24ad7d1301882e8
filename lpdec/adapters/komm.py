"""A decoder for komm's block codes."""

from typing import Any

import komm
import numpy as np
from numpy.typing import ArrayLike, NDArray

from lpdec.adapters import _common
from lpdec.codes.code import Code
from lpdec.decoders.lp import AdaptiveCutDecoder

__all__ = ["Decoder"]


class Decoder(komm.abc.CodewordDecoder):
    """A soft-input komm decoder. LLRs have shape (..., b n)."""

    def __init__(self, code: Any, *, decoder: _common.Factory = AdaptiveCutDecoder) -> None:
        self.code = code
        self._decoder = _common.build(decoder, Code(code.check_matrix))

    def decode_to_codeword(self, input: ArrayLike) -> NDArray[np.int_]:
        """The words (..., b n). A pseudocodeword is rounded, and need not be a codeword."""
        return self._words(input).reshape(np.shape(input))

    def decode(self, input: ArrayLike) -> NDArray[np.int_]:
        """The messages (..., b k)."""
        words = self._words(input)
        # inverse_encode would raise on a word that is not a codeword.
        messages = self.code.project_word(words.reshape(-1, self.code.length))
        return messages.reshape(*words.shape[:-2], words.shape[-2] * self.code.dimension)

    def _words(self, llr: ArrayLike) -> NDArray[np.int_]:
        return self._decoder(_common.blocks(llr, self.code.length)).astype(int)
