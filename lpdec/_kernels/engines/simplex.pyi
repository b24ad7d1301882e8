import numpy as np
from numpy.typing import NDArray

from lpdec._kernels.frame import BatchDecoder
from lpdec._kernels.gf2 import Graph
from lpdec._support.validate import Floats

LEAST_RPC_VIOLATION: float

class Simplex(BatchDecoder):
    def __init__(self, graph: Graph, max_rounds: int) -> None: ...
    def lightest_point(
        self, literals: NDArray[np.intc], target: float, cutoff: float
    ) -> tuple[int, Floats]: ...
