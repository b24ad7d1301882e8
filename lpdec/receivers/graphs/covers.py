"""Pseudoconfigurations and graph covers, which theorem 6.1 of Flanagan's paper shows equivalent."""

import math
from collections import Counter
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from lpdec._support.validate import Floats, Indices
from lpdec.receivers.graphs.program import Program
from lpdec.receivers.graphs.structure import Structure
from lpdec.solvers import exact
from lpdec.solvers.rows import Rows

Shares = dict[Any, Fraction]


@dataclass(frozen=True)
class Pseudoconfiguration:
    """An exact point of the LP. Shares of 0 are left out."""

    marginals: dict[Hashable, Shares]
    """For each variable, the share of each symbol."""
    behaviours: dict[Hashable, Shares]
    """For each factor, the share of each tuple of its behaviour."""
    _structure: Structure = field(repr=False, compare=False)

    def to_cover(self) -> "GraphCover":
        """The cover of least degree whose configuration has these shares."""
        variables, factors = self._structure
        every = [*self.marginals.values(), *self.behaviours.values()]
        degree = math.lcm(*(share.denominator for shares in every for share in shares.values()))
        exact.check_cover_size(degree, len(variables) + sum(len(f.scope) for f in factors))

        def copies(shares: Shares) -> list[Any]:
            return [item for item, share in shares.items() for _ in range(int(share * degree))]

        values = {name: copies(shares) for name, shares in self.marginals.items()}
        permutations = {}
        for factor in factors:
            tuples = copies(self.behaviours[factor.name])
            for place, i in enumerate(factor.scope):
                name, index = variables[i].name, variables[i].alphabet.index
                permutations[factor.name, name] = exact.matching(
                    np.array([index(row[place]) for row in tuples]),
                    np.array([index(symbol) for symbol in values[name]]),
                )
        return GraphCover(degree, values, permutations, self._structure)


@dataclass(frozen=True, eq=False)
class GraphCover:
    """`degree` copies of a factor graph, rewired, with a valid configuration on them."""

    degree: int
    values: dict[Hashable, list[Hashable]]
    """For each variable, the symbol of each copy."""
    permutations: dict[tuple[Hashable, Hashable], Indices]
    """Copy l of a factor is joined to copy permutations[factor, variable][l] of the variable."""
    _structure: Structure = field(repr=False)

    def to_pseudoconfiguration(self) -> Pseudoconfiguration:
        variables, factors = self._structure
        behaviours = {}
        for factor in factors:
            names = [variables[i].name for i in factor.scope]
            wires = [(self.values[name], self.permutations[factor.name, name]) for name in names]
            behaviours[factor.name] = _shares(
                tuple(values[order[copy]] for values, order in wires) for copy in range(self.degree)
            )
        marginals = {name: _shares(values) for name, values in self.values.items()}
        return Pseudoconfiguration(marginals, behaviours, self._structure)


def _shares(items: Iterable[Hashable]) -> Shares:
    counts = Counter(items)
    return {item: Fraction(count, counts.total()) for item, count in counts.items()}


def from_vertex(structure: Structure, x: Floats) -> Pseudoconfiguration:
    """The exact form of an optimum of Program(structure)."""
    program = Program(structure)
    tight = exact.tight_inequalities(program.graph, x, program.syndrome)
    counts, total = exact.exact_point(x, Rows.stack(program.equalities, tight))

    def symbols(scope: tuple[int, ...], row: Iterable[int]) -> tuple[Hashable, ...]:
        return tuple(structure.variables[i].alphabet[s] for i, s in zip(scope, row, strict=True))

    def shares(items: Iterable[Hashable], columns: Indices) -> Shares:
        found: Shares = {}
        for item, column in zip(items, columns, strict=True):
            if counts[column]:
                found[item] = found.get(item, Fraction(0)) + Fraction(counts[column], total)
        return found

    marginals = {
        name: shares((alphabet[s] for s in program.speakers[i][1]), program.speakers[i][0])
        for i, (name, alphabet) in enumerate(structure.variables)
    }
    tables = [(f, f.table) for f in structure.factors if f.table is not None]
    behaviours = {
        factor.name: shares((symbols(factor.scope, row) for row in table), columns)
        for (factor, table), columns in zip(tables, program.table_columns, strict=True)
    }
    for check, columns in zip(program.checks, program.check_columns, strict=True):
        exact.check_cover_size(2 * total, len(columns))
        words = exact.local_words([2 * counts[c] for c in columns], 2 * total, check.parity)
        behaviours[check.name] = _shares(symbols(check.scope, word) for word in words.tolist())
    return Pseudoconfiguration(marginals, behaviours, structure)
