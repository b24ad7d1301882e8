from lpdec._gf2 import Graph
from lpdec._simplex import Simplex

class BranchAndCut(Simplex):
    def __init__(
        self, graph: Graph, max_nodes: int, max_seconds: float, stop_early: bool
    ) -> None: ...
