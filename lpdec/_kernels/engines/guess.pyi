from lpdec._kernels.engines.engine import Engine
from lpdec._kernels.gf2 import Graph

class Guess(Engine):
    def __init__(
        self, graph: Graph, max_iterations: int, scaling: float, certify: bool
    ) -> None: ...
