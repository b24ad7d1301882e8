from lpdec._kernels.engines.engine import Engine
from lpdec._kernels.gf2 import Graph

class ADMM(Engine):
    def __init__(
        self, graph: Graph, max_iterations: int, penalty: float, hints: bool = False
    ) -> None: ...
