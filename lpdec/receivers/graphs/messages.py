"""Sum-product on any factor graph, with messages as normalised logarithms."""

import math
import time

import numpy as np

from lpdec._support.validate import Floats
from lpdec.receivers.graphs.structure import Factor, Structure

_SETTLED = 1e-12  # the largest relative change of a logarithm
# Finite logarithms stop here, so that cycles cannot drive them to overflow.
_FLOOR = -1e100


def sum_product(
    structure: Structure, costs: list[Floats], max_iterations: int, deadline: float = math.inf
) -> tuple[list[Floats], int]:
    """The marginals, exact on a graph without cycles, and the iterations taken."""
    inboxes = [[-cost] for cost in costs]  # each variable's weights, then its factors' messages
    slots = []
    for factor in structure.factors:
        slots.append([len(inboxes[i]) for i in factor.scope])
        for i in factor.scope:
            inboxes[i].append(np.zeros(len(costs[i])))
    stacks = [np.array(inbox) for inbox in inboxes]
    order = list(zip(structure.factors, slots, strict=True))

    iterations, change = 0, np.inf
    while iterations < max_iterations and change > _SETTLED and time.monotonic() < deadline:
        iterations, change = iterations + 1, 0.0
        for factor, places in order:
            edges = list(zip(factor.scope, places, strict=True))
            incoming = [np.delete(stacks[i], place, axis=0).sum(axis=0) for i, place in edges]
            update = _parity_messages if factor.table is None else _table_messages
            for (i, place), message in zip(edges, update(factor, incoming), strict=True):
                message = _normalised(message, f"factor {factor.name!r}")
                finite = np.isfinite(message) & np.isfinite(stacks[i][place])
                moved = np.abs(message[finite] - stacks[i][place][finite]) / (1 - message[finite])
                newly_zero = np.any(np.isinf(message) != np.isinf(stacks[i][place]))
                change = max(change, moved.max(initial=0), float(newly_zero))
                stacks[i][place] = message
        order.reverse()  # so that news crosses a chain in either direction in one pass
    beliefs = [
        np.exp(_normalised(stack.sum(axis=0), f"variable {variable.name!r}"))
        for stack, variable in zip(stacks, structure.variables, strict=True)
    ]
    return beliefs, iterations


def _normalised(logs: Floats, owner: str) -> Floats:
    if np.all(logs == -np.inf):
        raise ValueError(f"the graph is infeasible: {owner} is left with no possible value")
    logs = logs - logs.max()
    logs -= np.logaddexp.reduce(logs)
    return np.where(logs > -np.inf, np.maximum(logs, _FLOOR), logs)


def _table_messages(factor: Factor, incoming: list[Floats]) -> list[Floats]:
    assert factor.table is not None
    terms = np.array(
        [logs[symbols] for logs, symbols in zip(incoming, factor.table.T, strict=True)]
    )
    messages = [np.full(len(logs), -np.inf) for logs in incoming]
    for place, message in enumerate(messages):
        np.logaddexp.at(message, factor.table[:, place], np.delete(terms, place, 0).sum(axis=0))
    return messages


def _parity_messages(factor: Factor, incoming: list[Floats]) -> list[Floats]:
    def add(a: Floats, b: Floats) -> Floats:
        total = np.logaddexp(a[0] + b, a[1] + b[::-1])
        return total - total.max() if total.max() > -np.inf else total

    before = [np.roll([0, -np.inf], factor.parity)]
    for logs in incoming[:-1]:
        before.append(add(before[-1], logs))
    after, messages = np.array([0, -np.inf]), []
    for earlier, logs in zip(before[::-1], incoming[::-1], strict=False):
        messages.append(add(earlier, after))
        after = add(after, logs)
    return messages[::-1]
