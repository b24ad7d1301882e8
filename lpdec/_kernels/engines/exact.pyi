from collections.abc import Callable, Iterable

from lpdec._kernels.engines.engine import Engine
from lpdec._kernels.gf2 import Graph

class Exact(Engine):
    def __init__(
        self,
        graph: Graph,
        shaped: bool,
        branching: Callable[[], Engine] | None,
        punctured: Iterable[int] = (),
    ) -> None: ...
