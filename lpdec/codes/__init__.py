"""Constructions of codes."""

from lpdec.codes.algebraic import (
    bch,
    golay,
    hamming,
    quasi_cyclic,
    reed_muller,
    second_order,
    tanner,
)
from lpdec.codes.ensembles import gallager, random_ldpc

__all__ = [
    "bch",
    "gallager",
    "golay",
    "hamming",
    "quasi_cyclic",
    "random_ldpc",
    "reed_muller",
    "second_order",
    "tanner",
]
