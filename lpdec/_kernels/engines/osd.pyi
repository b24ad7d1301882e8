from lpdec._kernels.gf2 import Graph

class OrderedStatistics:
    def __init__(self, graph: Graph) -> None: ...
