"""Pickling for objects that cache what they can build again."""

from functools import cached_property
from typing import Any


def state_of(owner: object) -> dict[str, Any]:
    """Its attributes, less the cached properties, which may hold kernels."""
    return {
        name: value
        for name, value in vars(owner).items()
        if not isinstance(getattr(type(owner), name, None), cached_property)
    }
