"""In the place of Sionna's LDPCBPDecoder."""

from typing import Any

import torch
from sionna.phy import Block

from lpdec.adapters import _common
from lpdec.codes.code import Code
from lpdec.decoders.lp import AdaptiveCutDecoder

__all__ = ["Decoder"]

_BP_OPTIONS = ("cn_update", "vn_update", "cn_schedule", "num_iter")
_LOGIT_LIMIT = 20.0  # Sionna's default


class Decoder(Block):
    """Takes logits log P(1) / P(0) of shape (..., n), and decodes on the CPU, with no gradient.

    It returns bits as floats; with `hard_out=False`, the logits of the LP point, clipped to
    `llr_max`. LDPCBPDecoder's options for its message passing are ignored.
    """

    def __init__(
        self,
        pcm: Any,
        *,
        decoder: _common.Factory = AdaptiveCutDecoder,
        hard_out: bool = True,
        llr_max: float | None = _LOGIT_LIMIT,
        precision: str | None = None,
        device: str | None = None,
        **bp_options: Any,
    ) -> None:
        _common.ignore(bp_options, _BP_OPTIONS)
        super().__init__(precision=precision, device=device)
        self._decoder = _common.build(decoder, Code(pcm.cpu() if torch.is_tensor(pcm) else pcm))
        self._hard_out, self._limit = hard_out, llr_max or _LOGIT_LIMIT

    @torch.compiler.disable
    def call(self, llr_ch: Any) -> Any:
        result = self._decoder.decode(-llr_ch.detach().cpu().double().numpy())
        output = result.bits if self._hard_out else -_common.soft_output(result.x, self._limit)
        return torch.from_numpy(output).to(llr_ch)
