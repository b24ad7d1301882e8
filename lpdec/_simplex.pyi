import numpy as np
from numpy.typing import NDArray

from lpdec._frame import BatchDecoder
from lpdec._gf2 import Graph
from lpdec._validate import Floats

LEAST_RPC_VIOLATION: float

class Simplex(BatchDecoder):
    def __init__(self, graph: Graph, max_rounds: int) -> None: ...
    def lightest_point(
        self, literals: NDArray[np.intc], target: float, cutoff: float
    ) -> tuple[int, Floats]: ...
