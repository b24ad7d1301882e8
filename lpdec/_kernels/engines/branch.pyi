from lpdec._kernels.engines.simplex import Simplex
from lpdec._kernels.gf2 import Graph

class BranchAndCut(Simplex):
    def __init__(
        self, graph: Graph, max_nodes: int, max_seconds: float, stop_early: bool
    ) -> None: ...
