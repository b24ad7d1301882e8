"""Cut search at a point of your own.

Each function returns (G, h), a csr_array and a vector. Every codeword c has G @ c <= h, and x
violates every row. A row is 1 on an odd set V and -1 on the rest of its check; h is |V| - 1.

>>> from lpdec import Code
>>> G, h = linear_search(Code([[1, 1, 1]]), [0.9, 0.2, 0.1])
>>> G.toarray().tolist(), h.tolist()
([[1.0, -1.0, -1.0]], [0.0])
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lpdec import _cutsearch
from lpdec._support import validate
from lpdec._support.validate import Bits, Floats
from lpdec.codes.code import Code, as_code, graph_of
from lpdec.solvers.rows import Rows

__all__ = ["linear_search", "redundant_search", "sorted_search"]

# A smaller violation is rounding error.
_VIOLATED = 1e-9


def sorted_search(code: Code, x: ArrayLike) -> tuple[Any, Floats]:
    """The violated inequalities of H's checks, by Algorithm 1 of Cohen's thesis."""
    arguments = _arguments(code, x)
    return _system(code, _cutsearch.check_cuts(graph_of(code), *arguments, sort=True))


def linear_search(code: Code, x: ArrayLike) -> tuple[Any, Floats]:
    """The same inequalities in linear time, by Algorithm 1 of Zhang and Siegel."""
    arguments = _arguments(code, x)
    return _system(code, _cutsearch.check_cuts(graph_of(code), *arguments))


def redundant_search(code: Code, x: ArrayLike) -> tuple[Any, Floats]:
    """Violated inequalities of redundant parity checks, by Zhang and Siegel's elimination."""
    arguments = _arguments(code, x)
    return _system(code, _cutsearch.RedundantChecks(graph_of(code)).cuts(*arguments))


def _arguments(code: Code, x: ArrayLike) -> tuple[Floats, Bits, float]:
    return validate.unit_point(x, "x", as_code(code).n), np.zeros(code.m, np.uint8), _VIOLATED


def _system(code: Code, found: tuple[Any, ...]) -> tuple[Any, Floats]:
    rows = Rows(*found)
    return rows.matrix(code.n), rows.limits
