from lpdec._kernels.engines.engine import Engine
from lpdec._kernels.gf2 import Graph

class FirstWord(Engine):
    def __init__(self, graph: Graph) -> None: ...
