"""Imports of optional packages, with errors that say how to get them."""

import importlib
from typing import Any


def require(module: str, package: str, purpose: str) -> Any:
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        if not module.startswith(error.name or "?"):
            raise
        raise ImportError(f"{purpose} needs {package}: pip install '{package}'") from None


def pyplot() -> Any:
    return require("matplotlib.pyplot", "matplotlib", "plotting")
