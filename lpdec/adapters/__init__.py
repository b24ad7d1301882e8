"""lpdec's decoders in the place of other simulators' own.

Each module imports its host when it is first used. Each takes `decoder=`, a function from a
Code to a Decoder: a decoder class, or a functools.partial of one.
"""

import importlib
from types import ModuleType

__all__ = ["commpy", "komm", "ldpc", "sinter", "sionna"]


def __getattr__(name: str) -> ModuleType:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return importlib.import_module(f"{__name__}.{name}")
