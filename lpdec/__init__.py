"""Linear-programming decoding of binary linear codes, with maximum-likelihood proofs."""

try:
    import lpdec._frame as _frame  # noqa: F401
except ModuleNotFoundError as error:
    if error.name != "lpdec._frame":
        raise
    raise ImportError(
        "lpdec's kernels are not built. In the checkout run `make`, which builds them in .venv, "
        "or `pip install -e .` to build them in an environment of your own."
    ) from None

from lpdec import codes, cuts
from lpdec.channels.base import Channel
from lpdec.channels.isi import ISI
from lpdec.channels.markov import Markov
from lpdec.channels.memoryless import AWGN, BEC, BSC
from lpdec.channels.polya import Polya
from lpdec.codes.code import Code
from lpdec.decoders.base import Decoder, Receiver
from lpdec.decoders.iterative import ADMMDecoder, MinSumDecoder, SumProductDecoder
from lpdec.decoders.jsc import JSCDecoder
from lpdec.decoders.lp import AdaptiveCutDecoder, AdaptiveLPDecoder, FeldmanDecoder, LiftedDecoder
from lpdec.decoders.ml import MLDecoder
from lpdec.decoders.result import Result, Status

__version__ = "0.1.0"
