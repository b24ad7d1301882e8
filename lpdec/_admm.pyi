from lpdec._gf2 import Graph
from lpdec._lanes import LaneDecoder

class ADMM(LaneDecoder):
    def __init__(self, graph: Graph, max_iterations: int, penalty: float) -> None: ...
