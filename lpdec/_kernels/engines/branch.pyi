from lpdec._kernels.engines.engine import Engine
from lpdec._kernels.lp.parity import ParityLP

class BranchAndCut(Engine):
    def __init__(self, lp: ParityLP) -> None: ...
