from lpdec._kernels.engines.engine import Engine
from lpdec._kernels.engines.repair import RepairSearch
from lpdec._kernels.lp.parity import ParityLP

class BranchAndCut(Engine):
    def __init__(
        self, lp: ParityLP, repairs: RepairSearch | None, most_open: int = ...
    ) -> None: ...
