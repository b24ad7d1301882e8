import enum

from lpdec._support.validate import Floats

class Verdict(enum.IntEnum):
    CERTIFIED = 0
    CODEWORD = 1
    PSEUDOCODEWORD = 2
    LIMIT = 3
    INFEASIBLE = 4
    PENDING = 5
    UNCONFIRMED = 6

def verdict(cost: float, bound: float, costs: Floats) -> Verdict: ...
