"""A custom decoder for sinter."""

from typing import Any

import numpy as np
import sinter

from lpdec._support.validate import Bits
from lpdec.adapters import _common
from lpdec.codes.code import Code
from lpdec.codes.matrix import from_ones
from lpdec.decoders.lp import AdaptiveCutDecoder

__all__ = ["Decoder"]

# The detectors and the observables that an error mechanism flips.
_Symptoms = tuple[frozenset[int], frozenset[int]]


class Decoder(sinter.Decoder):
    """Predicts the observables from the most likely set of error mechanisms.

    Mechanisms are used whole, so the model needs no decomposition into edges.
    """

    def __init__(self, *, decoder: _common.Factory = AdaptiveCutDecoder) -> None:
        self.decoder = decoder

    def compile_decoder_for_dem(self, *, dem: Any) -> Any:
        return _Compiled(dem, self.decoder)


class _Compiled(sinter.CompiledDecoder):
    def __init__(self, dem: Any, decoder: _common.Factory) -> None:
        # A model without errors still needs a column.
        mechanisms = _mechanisms(dem) or {(frozenset(), frozenset()): 0.0}

        def matrix(side: int, rows: int) -> Code:
            ones = [(row, j) for j, symptoms in enumerate(mechanisms) for row in symptoms[side]]
            pairs = np.reshape(ones, (-1, 2))
            return Code(from_ones(pairs[:, 0], pairs[:, 1], (rows, len(mechanisms))))

        self.decoder = _common.build(decoder, matrix(0, dem.num_detectors))
        self.observables = matrix(1, dem.num_observables)
        self.llr = _common.soft_output(np.array(list(mechanisms.values())), np.inf)

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: Bits) -> Bits:
        # At low noise most shots repeat a few syndromes.
        shots, index = np.unique(bit_packed_detection_event_data, axis=0, return_inverse=True)
        syndromes = np.unpackbits(shots, axis=1, count=self.decoder.code.m, bitorder="little")
        flips = np.empty((len(shots), self.observables.m), np.uint8)
        step = max(2**22 // len(self.llr), 1)
        for start in range(0, len(shots), step):
            errors = self.decoder.decode_syndrome(syndromes[start : start + step], self.llr).bits
            flips[start : start + step] = self.observables.syndrome(errors)
        return np.packbits(flips, axis=1, bitorder="little")[index.ravel()]


def _mechanisms(dem: Any) -> dict[_Symptoms, float]:
    """The probability of each. Two are merged only if both detectors and observables agree."""
    mechanisms: dict[_Symptoms, float] = {}
    for instruction in dem.flattened():
        if instruction.type != "error":
            continue
        detectors: set[int] = set()
        observables: set[int] = set()
        for target in instruction.targets_copy():
            if target.is_relative_detector_id():
                detectors ^= {target.val}
            elif target.is_logical_observable_id():
                observables ^= {target.val}
        symptoms = frozenset(detectors), frozenset(observables)
        p, q = instruction.args_copy()[0], mechanisms.get(symptoms, 0.0)
        mechanisms[symptoms] = p * (1 - q) + q * (1 - p)
    return mechanisms
