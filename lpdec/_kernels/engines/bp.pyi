from lpdec._kernels.engines.lanes import LaneDecoder
from lpdec._kernels.gf2 import Graph

class MessagePassing(LaneDecoder):
    def __init__(self, graph: Graph, max_iterations: int, scaling: float) -> None: ...
