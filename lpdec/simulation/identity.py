"""Names for decoders and channels: short ones for people, and complete ones for keys."""

import abc
import contextlib
import dataclasses
import functools
import hashlib
import inspect
import numbers
import pickle
import types
from collections.abc import Mapping
from typing import Any

import numpy as np

from lpdec._support.objects import is_builtin
from lpdec.channels.base import Channel
from lpdec.codes.code import Code, digest_of
from lpdec.decoders.base import Receiver

_MAX_DEPTH = 10


def digest(*parts: Any) -> bytes:
    """Equal for equal settings, in any process and any release. Saved results depend on it."""
    return hashlib.sha256(_spelled(parts, 0).encode(errors="replace")).digest()


def _spelled(thing: Any, depth: int) -> str:
    def all_of(items: Any) -> str:
        return ",".join(_spelled(item, depth + 1) for item in items)

    if thing is None or isinstance(thing, str | bytes | bool | numbers.Integral):
        return repr(thing.item() if isinstance(thing, np.generic) else thing)
    if isinstance(thing, numbers.Complex):  # 12 digits: the last ones of a power differ by machine
        return f"{float(thing.real):.11e}{float(thing.imag):+.11e}j"
    if isinstance(thing, Code):
        return digest_of(thing)
    if isinstance(thing, np.ndarray) and thing.dtype != object:
        return f"{thing.dtype.str}{thing.shape}{hashlib.sha256(thing.tobytes()).hexdigest()}"
    if isinstance(thing, type | types.ModuleType) or depth > _MAX_DEPTH:
        return getattr(thing, "__name__", type(thing).__name__)
    if isinstance(thing, Mapping | set | frozenset):
        items = thing.items() if isinstance(thing, Mapping) else thing
        return f"{{{','.join(sorted(_spelled(item, depth + 1) for item in items))}}}"
    if isinstance(thing, list | tuple):
        return f"[{all_of(thing)}]"
    if isinstance(thing, functools.partial):
        return f"partial({all_of([thing.func, thing.args, thing.keywords])})"
    if inspect.ismethod(thing):
        return f"method({all_of([thing.__self__, thing.__name__])})"
    if inspect.isfunction(thing):
        return f"{thing.__qualname__}({all_of(_ingredients(thing))})"
    if isinstance(thing, types.CodeType):
        return all_of([thing.co_code, thing.co_names, thing.co_consts])
    if isinstance(thing, property | staticmethod | classmethod | functools.cached_property):
        return all_of(getattr(thing, name, None) for name in ("fget", "__func__", "func"))
    if is_builtin(thing) and dataclasses.is_dataclass(thing):
        fields = {f.name: getattr(thing, f.name) for f in dataclasses.fields(thing) if f.compare}
        return f"{type(thing).__name__}{all_of([fields])}"
    if isinstance(thing, Receiver | Channel):  # a user's: its class may have been edited too
        state = thing.__getstate__() if isinstance(thing, Receiver) else vars(thing)
        return f"{type(thing).__qualname__}{all_of([state, _own_members(type(thing))])}"
    if getattr(thing, "__dict__", None):
        return f"{type(thing).__qualname__}{all_of([vars(thing)])}"
    try:
        return hashlib.sha256(pickle.dumps(thing, 5)).hexdigest()
    except Exception:  # a lock, a file or the like, which is not a setting
        return type(thing).__name__


def _ingredients(function: types.FunctionType) -> list[Any]:
    """Its code, its defaults, what it has captured, and the plain globals that it names."""
    parts = [function.__code__, function.__defaults__, function.__kwdefaults__]
    for cell in function.__closure__ or ():
        with contextlib.suppress(ValueError):  # not yet assigned
            parts.append(cell.cell_contents)
    named = (function.__globals__.get(name) for name in function.__code__.co_names)
    return [*parts, *(value for value in named if isinstance(value, numbers.Number | str))]


def _own_members(kind: type) -> list[dict[str, Any]]:
    """The methods and attributes of a user's class, and of its bases that are not lpdec's."""
    return [
        {name: value for name, value in vars(base).items() if not name.startswith(("__", "_abc"))}
        for base in kind.__mro__
        if base not in (object, abc.ABC) and not base.__module__.startswith("lpdec.")
    ]


def name_of(thing: Any) -> str:
    """The class, with the settings that are not its defaults."""
    if isinstance(thing, float):
        return f"{thing:.6g}"
    if isinstance(thing, tuple):
        return f"({', '.join(map(name_of, thing))})"
    if not dataclasses.is_dataclass(thing):
        return str(thing) if isinstance(thing, str | numbers.Number) else type(thing).__name__
    settings = [
        name_of(value) if isinstance(value, Receiver) else f"{field.name}={name_of(value)}"
        for field in dataclasses.fields(thing)
        if field.repr
        and not isinstance(value := getattr(thing, field.name), Code)
        and not (np.isscalar(field.default) and value == field.default)
        and value is not None
    ]
    return type(thing).__name__ + (f"({', '.join(settings)})" if settings else "")


def code_name(code: Code) -> str:
    punctured = f", {len(code.punctured)} punctured" if len(code.punctured) else ""
    return f"({code.n},{code.k}) code {digest_of(code)[:6]}{punctured}"
