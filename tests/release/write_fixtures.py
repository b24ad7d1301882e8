"""Wrote the files in saved/. Run it with the first release, commit 1287976, on Python 3.11:

PYTHONPATH=folder-with-that-release python tests/release/write_fixtures.py
"""

import dataclasses
import gzip
import pickle
import shutil
import sys
import warnings
from pathlib import Path

import subjects
from subjects import CODE, LLR, WEIGHTS, WORDS

import lpdec

SAVED = Path(__file__).with_name("saved")


def fields(thing):
    """As plain values, which unpickle whatever becomes of the class."""
    names = [field.name for field in dataclasses.fields(thing) if field.name[0] != "_"]
    return {name: getattr(thing, name) for name in names if name != "failures"}


def pickles():
    """Objects that have been used, each beside what the release then got from it."""
    receivers = []
    for receiver, channel in subjects.pairs():
        y = channel.transmit(WORDS[:, receiver.code.sent], 5)
        receivers.append((receiver, channel, y, fields(receiver.receive(y, channel))))
    urn = lpdec.Polya(0.3, 0.5).urn()
    urn.transmit(WORDS, 1)
    results = [lpdec.AdaptiveLPDecoder(CODE).decode(llr) for llr in (LLR, LLR[0, 0], LLR[:0])]
    results.append(lpdec.Result.from_bits(CODE, LLR, LLR < 0))
    points = lpdec.simulate(
        lpdec.SumProductDecoder(CODE), subjects.channels()[4:6], max_errors=9, keep_failures=4
    )
    graph = subjects.factor_graph()
    solved, passed, exact = graph.solve(WEIGHTS), graph.sum_product(WEIGHTS), graph.solve(WEIGHTS)
    return {
        "codes": [(code, code.H.toarray(), code.G) for code in subjects.matrices().values()],
        "channels": [(c, y := c.transmit(WORDS, 3), c.llr(y)) for c in subjects.channels()],
        "urn": (pickle.loads(pickle.dumps(urn)), urn.transmit(WORDS, 2), urn.contents),
        "receivers": receivers,
        "results": [(result, fields(result)) for result in results],
        "points": [(p, fields(p), p.fer_interval, p.ber_interval) for p in points],
        "graph": (graph, solved, passed, exact, exact.pseudoconfiguration.to_cover()),
        "distances": [(distance, fields(distance)) for distance in subjects.distances()],
    }


def main():
    if hasattr(lpdec.Channel, "identity") or sys.version_info[:2] != (3, 11):
        sys.exit(__doc__)
    shutil.rmtree(SAVED, ignore_errors=True)
    SAVED.mkdir()
    for name, code in subjects.matrices().items():
        for extension in subjects.EXTENSIONS:
            with warnings.catch_warnings(action="ignore"):  # that a format holds no puncturing
                code.save(SAVED / f"{name}.{extension}")
    options = {"keep_failures": 3, "workers": 1}
    for decoder, channel, more in subjects.runs():
        lpdec.simulate(decoder, channel, max_errors=5, save=SAVED / "runs.csv", **options, **more)
    for decoder, channel in subjects.own_runs():
        lpdec.simulate(decoder, channel, max_errors=5, save=SAVED / "own_runs.csv", **options)
    for lock in SAVED.glob(".*.lock"):
        lock.unlink()
    parts = {name: pickle.dumps(things) for name, things in pickles().items()}
    (SAVED / "pickles.gz").write_bytes(gzip.compress(pickle.dumps(parts), mtime=0))


if __name__ == "__main__":
    main()
