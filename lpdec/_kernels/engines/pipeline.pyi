from collections.abc import Callable, Iterable
from typing import Any

from lpdec._kernels.engines.engine import Engine
from lpdec._kernels.gf2 import Graph
from lpdec._kernels.runtime import Budget
from lpdec._support.validate import Bits, Floats

class SoftOutput:
    def __call__(self) -> Floats: ...
    def llr(self) -> Floats: ...

class Pipeline:
    def __init__(
        self, graph: Graph, budget: Budget, steps: Iterable[tuple[Callable[[], Engine], bool]]
    ) -> None: ...
    def decode(
        self,
        llr: Floats,
        syndrome: Bits | None = None,
        limits: Floats | None = None,
        goals: Floats | None = None,
        words: Bits | None = None,
        seconds: Floats | None = None,
    ) -> tuple[dict[str, Any], SoftOutput | None, int]: ...

def assemble(
    cls: type,
    defer: Callable[..., None],
    fields: dict[str, Any],
    write_x: Callable[[], Floats] | None,
) -> Any: ...
def is_plain(values: object, length: int | None) -> bool: ...
def has_nan(values: Floats) -> bool: ...
