import numpy as np
from numpy.typing import NDArray

from lpdec._support.validate import Bits, Indices

class Graph:
    n: int
    m: int
    edges: int
    max_degree: int
    def __init__(self, indptr: NDArray[np.intc], indices: NDArray[np.intc], n: int) -> None: ...
    def syndromes(self, words: Bits) -> Bits: ...
    def solve(self, syndrome: Bits, free: Bits, effort: float = ...) -> Bits | None: ...

class Encoder:
    rank: int
    information_set: Indices
    def __init__(self, graph: Graph) -> None: ...
    def encode(self, messages: Bits) -> Bits: ...

def stopping_set(graph: Graph, erased: Bits) -> Bits: ...
