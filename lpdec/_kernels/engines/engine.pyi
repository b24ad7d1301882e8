from collections.abc import Callable
from typing import Any

from lpdec._kernels.gf2 import Graph

class Engine: ...

class Callback(Engine):
    def __init__(self, graph: Graph, solve: Callable[..., Any]) -> None: ...
