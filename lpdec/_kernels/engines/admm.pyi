from lpdec._kernels.engines.lanes import LaneDecoder
from lpdec._kernels.gf2 import Graph

class ADMM(LaneDecoder):
    def __init__(self, graph: Graph, max_iterations: int, penalty: float) -> None: ...
