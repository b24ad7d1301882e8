from collections.abc import Iterable

from lpdec._kernels.engines.engine import Engine
from lpdec._kernels.gf2 import Graph

class OrderedStatistics(Engine):
    def __init__(self, graph: Graph, order: int, punctured: Iterable[int] = ()) -> None: ...
