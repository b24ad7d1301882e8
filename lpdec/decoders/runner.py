"""Runs a plan on a batch, from any thread, and proves again what the judge is unsure of."""

from typing import Any

import numpy as np

from lpdec._kernels.engines.pipeline import Pipeline
from lpdec._kernels.frame import HANDICAP
from lpdec._kernels.judge import Verdict
from lpdec._kernels.runtime import Budget
from lpdec._support.validate import Bits, Floats
from lpdec.codes.code import Code, graph_of
from lpdec.decoders.plan import Step
from lpdec.decoders.result import Result, deferred

# In the second proof no cost need be more times the word's own: a lower one only helps its rivals.
_DEAREST = 1e6


class Runner:
    """Keeps a pipeline for each thread that is using it. The limits are those of a Budget."""

    def __init__(self, code: Code, steps: list[Step], **limits: Any) -> None:
        self.n, self.compiled = code.n, all(step.compiled or step.reserve for step in steps)
        self._recipe = graph_of(code), Budget(**limits), [(s.build, s.screen) for s in steps]
        self._timed = limits.get("seconds") not in (None, np.inf)
        self._idle: list[Pipeline] = []

    def decode(
        self,
        llr: Floats,
        syndrome: Bits | None = None,
        limits: Floats | None = None,
        goals: Floats | None = None,
        words: Bits | None = None,
    ) -> Result:
        """The arguments are those of Pipeline.decode()."""
        seconds = None
        if self._timed:
            seconds = np.zeros((llr if syndrome is None else syndrome).shape[:-1])
        pipeline = self._take()
        fields, write_x, unconfirmed = pipeline.decode(llr, syndrome, limits, goals, words, seconds)
        if unconfirmed:
            self._confirm(pipeline, fields, llr, syndrome, seconds)
        self._idle.append(pipeline)  # not after an exception, which leaves it in mid-frame
        return deferred(fields, write_x)

    def posterior(self, llr: Floats) -> Floats:
        """The output LLRs of a plan that passes messages."""
        pipeline = self._take()
        soft: Any = pipeline.decode(llr)[1]
        self._idle.append(pipeline)
        return soft.llr()

    def _take(self) -> Pipeline:
        try:
            return self._idle.pop()
        except IndexError:
            return Pipeline(*self._recipe)

    def _confirm(
        self,
        pipeline: Pipeline,
        fields: dict[str, Any],
        llr: Floats,
        syndrome: Bits | None,
        seconds: Floats | None,
    ) -> None:
        """Certify each doubted word that is still proven best once every LLR is moved against it.

        Any other codeword gains at least one such step on it, which is more than the tolerance
        hides.
        """
        status = np.asarray(fields["status"])
        doubted = status == Verdict.UNCONFIRMED
        words, costs = (
            fields["bits"][doubted],
            np.broadcast_to(llr, fields["bits"].shape)[doubted],
        )
        paid = overruled(costs, words)
        unit = paid.max(axis=-1, keepdims=True)
        total = (paid / unit).sum(axis=-1, keepdims=True)
        with np.errstate(over="ignore"):
            clipped = np.clip(costs / unit, -_DEAREST * total, _DEAREST * total)
        moved = np.where(np.isinf(costs), costs, clipped) - HANDICAP * total * (1.0 - 2 * words)
        wanted, used = (None if part is None else part[doubted] for part in (syndrome, seconds))
        again = pipeline.decode(moved, wanted, None, None, words, used)[0]
        wins = np.isin(again["status"], (Verdict.CERTIFIED, Verdict.UNCONFIRMED))
        wins &= (again["bits"] == words).all(axis=-1)
        stopped = again["status"] == Verdict.LIMIT
        status[doubted] = np.select(
            [wins, stopped], [Verdict.CERTIFIED, Verdict.LIMIT], Verdict.CODEWORD
        )
        bound = np.where(status == Verdict.CERTIFIED, fields["objective"], fields["bound"])
        fields.update(status=status[()], bound=bound[()])


def overruled(llr: Floats, words: Bits) -> Floats:
    """What each bit of the words costs above the hard decision."""
    return np.where((llr < 0) != words, np.abs(llr), 0)
