"""What lpdec's immutable, picklable objects share."""

import inspect
from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar, cast

F = TypeVar("F", bound=Callable[..., Any])


class assignable(property):
    """A property whose name a subclass may still use for an attribute or a dataclass field.

    It is for names that were added to a base class after users had begun to subclass it.
    """

    def __init__(self, compute: Callable[[Any], Any]) -> None:
        super().__init__(compute)
        self.compute, self.name, self.__doc__ = compute, compute.__name__, compute.__doc__

    def __get__(self, instance: Any, owner: Any = None) -> Any:
        if instance is not None:
            given = vars(instance)
            return given[self.name] if self.name in given else self.compute(instance)
        _hide_from_field(self.name, owner)
        return self

    def __set__(self, instance: Any, value: Any) -> None:
        vars(instance)[self.name] = value

    def __delete__(self, instance: Any) -> None:
        del vars(instance)[self.name]


class _AssignableMethod:
    def __init__(self, method: Callable[..., Any]) -> None:
        self.method = method

    def __get__(self, instance: Any, owner: Any = None) -> Any:
        if instance is None:
            _hide_from_field(self.method.__name__, owner)
        return self.method.__get__(instance, owner)


def assignable_method(method: F) -> F:
    """The same for a method."""
    return cast(F, _AssignableMethod(method))


def _hide_from_field(name: str, owner: type) -> None:
    """A dataclass takes whatever its class has of a field's name for that field's default."""
    if name in inspect.get_annotations(owner):
        raise AttributeError(name)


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
