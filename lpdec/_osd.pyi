from lpdec._gf2 import Graph

class OrderedStatistics:
    def __init__(self, graph: Graph) -> None: ...
