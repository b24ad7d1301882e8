"""A factor graph's variables and factors, with symbols as their places in the alphabets."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from lpdec._support.validate import Floats, Indices


class Variable(NamedTuple):
    name: Hashable
    alphabet: tuple[Hashable, ...]


class Factor(NamedTuple):
    name: Hashable
    scope: tuple[int, ...]  # places among the variables
    table: Indices | None  # the behaviour, a row for each allowed tuple; None for a parity check
    parity: int = 0

    def allows(self, values: Indices) -> bool:
        """Whether the behaviour holds these values of its scope."""
        if self.table is None:
            return bool(values.sum() % 2 == self.parity)
        return bool((self.table == values).all(axis=1).any())


class Structure(NamedTuple):
    variables: tuple[Variable, ...]
    factors: tuple[Factor, ...]

    def judge(self, costs: list[Floats], symbols: Indices) -> tuple[bool, float]:
        """Whether these symbols form a valid configuration, and their cost."""
        is_valid = all(factor.allows(symbols[list(factor.scope)]) for factor in self.factors)
        return is_valid, float(sum(cost[s] for cost, s in zip(costs, symbols, strict=True)))


def likeliest(marginals: list[Floats]) -> Indices:
    return np.array([shares.argmax() for shares in marginals])
