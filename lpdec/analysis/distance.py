"""The answer to a question about a distance."""

import math
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

# An LP value this near an integer is that integer.
_ROUNDING = 1e-7


@dataclass(frozen=True, eq=False)
class Distance:
    """A minimum or fractional distance, with a word that has it and a proven lower bound."""

    value: float
    """The weight of `witness`: the distance, or an upper bound if a limit stopped the search."""
    witness: NDArray[Any] | None
    """A non-zero vertex or codeword of that weight. None if `value` is infinite."""
    lower_bound: float
    """Equal to `value`, unless a limit stopped the search."""

    @property
    def is_exact(self) -> bool:
        return self.lower_bound == self.value

    @property
    def guaranteed_errors(self) -> float:
        """Every pattern of up to this many bit flips is corrected: ceil(lower_bound / 2) - 1."""
        if self.lower_bound == math.inf:
            return math.inf
        return math.ceil(self.lower_bound / 2 - _ROUNDING) - 1
