import enum
from collections.abc import Callable
from typing import Any

from lpdec._kernels.gf2 import Graph
from lpdec._support.validate import Bits, Floats

class Outcome(enum.IntEnum):
    CERTIFIED = 0
    CODEWORD = 1
    PSEUDOCODEWORD = 2
    LIMIT = 3
    INFEASIBLE = 4
    FAILED = 5
    UNCONFIRMED = 6

HANDICAP: float

class BatchDecoder:
    def decode(
        self, llr: Floats, syndrome: Bits | None, limits: Floats | None
    ) -> tuple[dict[str, Any], int]: ...

class CallbackDecoder(BatchDecoder):
    def __init__(self, graph: Graph, solve: Callable[..., Any]) -> None: ...

def judge(cost: float, bound: float, costs: Floats) -> Outcome: ...
def is_ready(values: object, length: int | None) -> bool: ...
