"""Names for decoders and channels: short ones for people, and complete ones for keys."""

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

from lpdec.codes.code import Code
from lpdec.decoders.base import Receiver, is_builtin

_MAX_DEPTH = 8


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
        return thing._digest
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
        captured = [cell.cell_contents for cell in thing.__closure__ or ()]
        constants = [c for c in thing.__code__.co_consts if not inspect.iscode(c)]
        parts = [thing.__code__.co_code, thing.__code__.co_names, constants, thing.__defaults__]
        return f"{thing.__qualname__}({all_of([*parts, captured])})"
    if is_builtin(thing) and dataclasses.is_dataclass(thing):
        fields = {f.name: getattr(thing, f.name) for f in dataclasses.fields(thing) if f.compare}
        return f"{type(thing).__name__}{all_of([fields])}"
    if isinstance(thing, Receiver) or getattr(thing, "__dict__", None):
        state = thing.__getstate__() if isinstance(thing, Receiver) else vars(thing)
        return f"{type(thing).__qualname__}{all_of([state])}"
    try:
        return hashlib.sha256(pickle.dumps(thing, 5)).hexdigest()
    except Exception:  # a lock, a file or the like, which is not a setting
        return type(thing).__name__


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
    punctured = f", {len(code._punctured)} punctured" if len(code._punctured) else ""
    return f"({code.n},{code.k}) code {code._digest[:6]}{punctured}"
