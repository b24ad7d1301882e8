"""One record for each construction. The command and its help read them."""

from collections.abc import Callable
from typing import NamedTuple

from lpdec.codes import algebraic, ensembles
from lpdec.codes.code import Code


class Construction(NamedTuple):
    build: Callable[..., Code]
    usage: str


# By their names at the command line.
CONSTRUCTIONS = {
    "tanner": Construction(algebraic.tanner, "tanner"),
    "hamming": Construction(algebraic.hamming, "hamming:R"),
    "golay": Construction(algebraic.golay, "golay   golay:extended=true"),
    "bch": Construction(algebraic.bch, "bch:N,K"),
    "rm": Construction(algebraic.reed_muller, "rm:R,M"),
    "gallager": Construction(ensembles.gallager, "gallager:N,COLUMN_WEIGHT,ROW_WEIGHT,seed=0"),
    "random": Construction(
        ensembles.random_ldpc, "random:N,M,COLUMN_WEIGHT,seed=0,even_rows=true,four_cycles=true"
    ),
}
