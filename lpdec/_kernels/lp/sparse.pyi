from lpdec._kernels.gf2 import Graph
from lpdec._kernels.lp.implicit import ImplicitTableau
from lpdec._kernels.lp.simplex import Simplex

class SparseSimplex(Simplex):
    tableau: ImplicitTableau
    def __init__(self, graph: Graph) -> None: ...
