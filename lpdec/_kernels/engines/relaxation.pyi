from lpdec._kernels.engines.engine import Engine
from lpdec._kernels.lp.parity import ParityLP

LEAST_VIOLATION: float

class Relaxation(Engine):
    def __init__(self, lp: ParityLP, cuts: bool) -> None: ...
