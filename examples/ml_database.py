"""The Kaiserslautern database of ML curves (Helmling, Scholl et al.), measured again.

    python examples/ml_database.py DATA --minutes 60 --save ml_database.csv

DATA is the folder with curves/kaiserslautern_ml.tsv and matrices/; CONTRIBUTING.md says where they
come from. The cheapest points go first, and a run with the same --save goes on from the last.
"""

import argparse
import csv
import dataclasses
import functools
import heapq
import math
import time
from pathlib import Path
from typing import NamedTuple

from matplotlib import pyplot

import lpdec
from lpdec import codes

ERRORS = 100
AGREEMENT = 3.3  # standard errors, which chance exceeds at one point in a thousand
CONSTRUCTIONS = {
    "array": codes.array,
    "bch": codes.bch,
    "rm": codes.reed_muller,
    "rs": codes.reed_solomon,
    "tanner": codes.tanner,
}

parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
parser.add_argument("data", type=Path)
parser.add_argument("--minutes", type=float, default=60)
parser.add_argument("--save", type=Path, default=Path("ml_database.csv"))
parser.add_argument("--output", type=Path, default=Path(), help="a folder for the picture")
arguments = parser.parse_args()


class Published(NamedTuple):
    code: str
    ebn0: float
    errors: int
    frames: int


@functools.cache
def decoder(name: str) -> lpdec.MLDecoder:
    kind, _, numbers = name.partition(":")
    if name == "golay:extended=true":
        return lpdec.MLDecoder(codes.golay(extended=True))
    if kind in CONSTRUCTIONS:
        return lpdec.MLDecoder(CONSTRUCTIONS[kind](*map(int, filter(None, numbers.split(",")))))
    return lpdec.MLDecoder(lpdec.Code.load(arguments.data / "matrices" / name))


def measure(theirs: Published, seconds: float) -> lpdec.Point:
    ml = decoder(theirs.code)
    channel = lpdec.AWGN.from_ebn0(theirs.ebn0, ml.code.rate)
    limits = {"max_errors": ERRORS, "max_seconds": seconds, "fer_only": True}
    return lpdec.simulate({theirs.code: ml}, channel, save=arguments.save, **limits)[0]


def seconds_left(theirs: Published, ours: lpdec.Point | None) -> float:
    """A guess at the time to the last error."""
    if ours is None:
        return ERRORS * theirs.frames / theirs.errors * decoder(theirs.code).code.n * 1e-8
    rate = max(theirs.errors / theirs.frames, ours.frame_errors / (ours.frames + 1))
    return (ERRORS - ours.frame_errors) / rate * ours.seconds / (ours.frames + 1)


def deviation(theirs: Published, ours: lpdec.Point) -> float:
    """The difference of the two rates, in standard errors."""
    pooled = (theirs.errors + ours.frame_errors) / (theirs.frames + ours.frames)
    variance = pooled * (1 - pooled) * (1 / theirs.frames + 1 / ours.frames)
    return (ours.fer - theirs.errors / theirs.frames) / math.sqrt(variance) if variance else 0


with (arguments.data / "curves/kaiserslautern_ml.tsv").open() as file:
    table = [
        Published(row["code"], float(row["ebn0"]), int(row["frame_errors"]), int(row["frames"]))
        for row in csv.DictReader(file, delimiter="\t")
    ]
saved = lpdec.load_points(arguments.save) if arguments.save.exists() else []
earlier = {(point.label, round(point.x, 6)): point for point in saved}
queue, finished = [], {}


def sort_in(theirs: Published, ours: lpdec.Point | None) -> None:
    if ours is not None and ours.frame_errors >= ERRORS:
        finished[theirs] = ours
    else:
        heapq.heappush(queue, (seconds_left(theirs, ours), theirs))


end = time.monotonic() + 60 * arguments.minutes
for theirs in table:
    sort_in(theirs, earlier.get((theirs.code, theirs.ebn0)))
while queue and (left := end - time.monotonic()) > 0:
    guess, theirs = heapq.heappop(queue)
    sort_in(theirs, measure(theirs, min(2 * guess + 0.5, left)))

apart = [theirs for theirs in finished if abs(deviation(theirs, finished[theirs])) > AGREEMENT]
frames = sum(ours.frames for ours in finished.values())
unproven = sum(ours.frames_at_limit for ours in finished.values())
print(f"{len(finished)} of {len(table)} points reached {ERRORS} errors.")
print(f"{unproven:,} of their {frames:,} frames ended at a limit.")
print(f"{len(finished) - len(apart)} agree within {AGREEMENT} standard errors.")
if apart:
    print("\n| code | Eb/N0 | our FER | published FER | standard errors |\n" + "|---" * 5 + "|")
for theirs in sorted(apart):
    ours, rate = finished[theirs], theirs.errors / theirs.frames
    cells = f"{ours.fer:.3g} | {rate:.3g} | {deviation(theirs, ours):+.1f}"
    print(f"| {theirs.code} | {theirs.ebn0:g} | {cells} |")

names = [
    name
    for name in dict.fromkeys(row.code for row in table)
    if any(row.code == name for row in finished)
]
rows = max(-(-len(names) // 6), 1)
figure = pyplot.figure(figsize=(15, 1.9 * rows), layout="constrained")
for place, name in enumerate(names):
    ax, curve = figure.add_subplot(rows, 6, place + 1), [row for row in table if row.code == name]
    published = [row.ebn0 for row in curve], [row.errors / row.frames for row in curve]
    points = [dataclasses.replace(finished[row], label="lpdec") for row in curve if row in finished]
    lpdec.plot(points, references={"published": published}, ml_bound=False, ax=ax)
    ax.set(title=name, xlabel=None, ylabel=None)
    ax.get_legend().set_visible(place == 0)
figure.supxlabel("Eb/N0 (dB)")
figure.supylabel("frame error rate")
arguments.output.mkdir(parents=True, exist_ok=True)
figure.savefig(arguments.output / "ml_database.png", dpi=70)
