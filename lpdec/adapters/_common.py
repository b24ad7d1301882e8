"""What the adapters share."""

from collections.abc import Callable, Collection
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lpdec._support import validate
from lpdec._support.validate import Floats
from lpdec.codes.code import Code
from lpdec.decoders.base import Decoder, as_decoder

Factory = Callable[[Code], Decoder]


def build(decoder: Factory, code: Code) -> Decoder:
    if isinstance(decoder, Decoder) or not callable(decoder):
        raise TypeError(
            f"decoder must be a class such as lpdec.MLDecoder, or a function of a Code, "
            f"not {decoder!r}"
        )
    return as_decoder(decoder(code))


def blocks(llr: ArrayLike, n: int) -> Floats:
    """LLRs (..., b n) as (..., b, n)."""
    values = validate.soft(llr, "llr")
    if values.shape[-1] % n:
        raise ValueError(f"the last axis has {values.shape[-1]} LLRs, not a multiple of n = {n}")
    return values.reshape(*values.shape[:-1], values.shape[-1] // n, n)


def soft_output(x: Floats, limit: float) -> Floats:
    """log((1 - x) / x), clipped to the host's limit."""
    with np.errstate(divide="ignore"):
        return np.clip(np.log1p(-x) - np.log(x), -limit, limit)


def ignore(options: dict[str, Any], known: Collection[str]) -> None:
    """Accept the host's options for belief propagation, and no others."""
    if unknown := sorted(options.keys() - set(known)):
        raise TypeError(f"this decoder does not support {', '.join(unknown)}")


def either(**spellings: Any) -> Any:
    """The value of an argument that has the host's name and another of ours."""
    given = [value for value in spellings.values() if value is not None]
    if len(given) > 1:
        raise TypeError(f"{' and '.join(spellings)} are the same argument; give one")
    return given[0] if given else None
