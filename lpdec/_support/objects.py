"""What lpdec's immutable, picklable objects share."""

from functools import cached_property
from typing import Any


def settle(owner: object, **attributes: Any) -> None:
    """Store checked values on a frozen dataclass that is being built."""
    vars(owner).update(attributes)


def state_of(owner: object) -> dict[str, Any]:
    """Its attributes, less the cached properties, which may hold kernels."""
    return {
        name: value
        for name, value in vars(owner).items()
        if not isinstance(getattr(type(owner), name, None), cached_property)
    }


def is_builtin(thing: object) -> bool:
    """False for a user's class, or subclass of ours, which may run Python of its own."""
    return type(thing).__module__.startswith("lpdec.")
