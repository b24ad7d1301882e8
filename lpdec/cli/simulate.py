"""lpdec simulate"""

import argparse
import contextlib
import io
import math
import os
from collections.abc import Iterator
from typing import Any

import numpy as np

import lpdec
from lpdec._support import optional
from lpdec.cli import code_options, names, plot
from lpdec.decoders.plan import SOLVERS
from lpdec.files import storage
from lpdec.simulation.simulate import each_point

_CONNECT_SECONDS = 10
_ROW = "{:<{width}} {:>8} {:>12} {:>7} {:>9} {:>20} {:>9} {:>7} {:>6} {:>8}"


def count(text: str) -> int:
    """An integer, also written as 1e6."""
    if not float(text).is_integer():
        raise ValueError(text)
    return int(float(text))


def declare(parser: argparse.ArgumentParser) -> None:
    code_options.declare_code(parser)
    add = parser.add_argument
    add("--decoder", action="append", metavar="NAMES", help="one or more, as lp,acg (default acg)")
    add("--solver", choices=SOLVERS, help="for every decoder that takes one")
    add("--jsc", action="store_true", help="give the decoders the source's --p1 as a prior")
    add = parser.add_argument_group("channel: one sweep, as 1:0.5:4 or 1,2,3").add_argument
    add("--ebn0", metavar="DB", help="AWGN at this Eb/N0")
    add("--taps", metavar="H0,H1", help="with --ebn0: intersymbol interference, such as 1,0.5j")
    add("--bsc", metavar="P", help="bit flips")
    add("--bec", metavar="P", help="erasures")
    add("--polya", metavar="RHO", help="the Polya urn, with --delta")
    add("--delta", type=float)
    add("--blocks-per-urn", type=count, metavar="N")
    add("--markov", metavar="RATE", help="Markov noise of this error rate, with --beta")
    add("--beta", type=float, help="the probability that a burst ends")
    add = parser.add_argument_group("run").add_argument
    add("--max-errors", type=count, default=100, metavar="N", help="default 100; 0 for no limit")
    add("--max-frames", type=count, metavar="N")
    add("--max-seconds", type=float, metavar="S", help="for each point")
    add("--p1", type=float, default=0.5, help="the probability that a message bit is 1")
    add("--fractional", choices=("error", "round"), default="error")
    add("--fer-only", action="store_true", help="no bit error rate, so that ml may stop early")
    add("--seed", type=int, default=0)
    add("--workers", type=count, metavar="N", help="default: one for each core")
    add("--scheduler", metavar="ADDRESS", help="run on this dask.distributed scheduler")
    add("--save", metavar="CSV", help="save as it goes, and go on from what is there")
    add("--plot", metavar="IMAGE", help="draw the curves")
    add("--failures", metavar="NPZ", help="save the first 100 failed frames of each point")
    add("--progress", action=argparse.BooleanOptionalAction, help="default: on a terminal")


def channels_of(arguments: argparse.Namespace, rate: float) -> list[lpdec.Channel]:
    given = [name for name in ("ebn0", "bsc", "bec", "polya", "markov") if vars(arguments)[name]]
    if len(given) != 1:
        raise ValueError("give one channel: --ebn0, --bsc, --bec, --polya or --markov")
    owners = {"taps": "ebn0", "delta": "polya", "blocks_per_urn": "polya", "beta": "markov"}
    for option, owner in owners.items():
        present, flag = vars(arguments)[option] is not None, f"--{option.replace('_', '-')}"
        if present and owner != given[0]:
            raise ValueError(f"{flag} goes with --{owner}")
        if not present and owner == given[0] and option in ("delta", "beta"):
            raise ValueError(f"--{owner} needs {flag}")
    values = names.sweep(vars(arguments)[given[0]])
    if arguments.ebn0 and arguments.taps:
        return [lpdec.ISI.from_ebn0(_taps(arguments.taps), value, rate) for value in values]
    if arguments.ebn0:
        return [lpdec.AWGN.from_ebn0(value, rate) for value in values]
    if arguments.polya:
        blocks = 1 if arguments.blocks_per_urn is None else arguments.blocks_per_urn
        return [lpdec.Polya(value, arguments.delta, blocks_per_urn=blocks) for value in values]
    if arguments.markov:
        return [lpdec.Markov.from_rate(value, arguments.beta) for value in values]
    return [(lpdec.BSC if arguments.bsc else lpdec.BEC)(value) for value in values]


def _taps(text: str) -> list[complex]:
    try:
        return [complex(tap) if "j" in text else float(tap) for tap in text.split(",")]
    except ValueError:
        raise ValueError(f"--taps takes numbers such as 1,0.5 or 1,0.5j, not {text}") from None


@contextlib.contextmanager
def _cluster(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    distributed = optional.require("distributed", "dask[distributed]", "--scheduler")
    with distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False) as client:
        yield client


def run(arguments: argparse.Namespace) -> None:
    code = code_options.code_of(arguments)
    channels = channels_of(arguments, code.rate)
    receivers = {
        text: names.receiver_of(
            text, code, arguments.solver, arguments.p1 if arguments.jsc else None
        )
        for text in ",".join(arguments.decoder or ["acg"]).split(",")
    }
    outputs = list(filter(None, (arguments.save, arguments.plot, arguments.failures)))
    if len({os.path.realpath(path) for path in (*outputs, arguments.code)}) <= len(outputs):
        raise ValueError("the code, --save, --plot and --failures must be different files")
    for output in outputs:
        storage.check_folder(output)
    if arguments.plot:
        plot.check_image(arguments.plot)
    passed = ("max_frames", "max_seconds", "p1", "fractional", "fer_only", "seed", "workers")
    options = {name: vars(arguments)[name] for name in (*passed, "save", "progress")}
    options.update(
        max_errors=arguments.max_errors or None, keep_failures=100 * bool(arguments.failures)
    )
    points: list[lpdec.Point] = []
    width = max(len("decoder"), *map(len, receivers))
    with _cluster(arguments.scheduler) as executor:
        for point in each_point(receivers, channels, executor=executor, **options):
            if not points:
                print(_header(point, width))
            print(_row(point, width), flush=True)
            points.append(point)
    if arguments.failures:
        _save_failures(arguments.failures, points)
    if arguments.plot:
        plot.save_image(lpdec.plot(points), arguments.plot)


def _header(point: lpdec.Point, width: int) -> str:
    axis = "Eb/N0" if point.axis.startswith("Eb/N0") else "p"
    titles = ("frames", "errors", "FER", "95% interval", "BER", "pseudo", "wrong", "seconds")
    return f"{point.code}, {point.family}\n{_ROW.format('decoder', axis, *titles, width=width)}"


def _row(point: lpdec.Point, width: int) -> str:
    fer, low, high, ber = (
        "-" if math.isnan(rate) else f"{rate:.2e}"
        for rate in (point.fer, *point.fer_interval, point.ber)
    )
    counts = (point.frames, point.frame_errors, fer, f"{low} to {high}", ber)
    rest = (point.pseudocodewords, point.wrong_codewords, f"{point.seconds:.1f}")
    return _ROW.format(point.label, f"{point.x:g}", *counts, *rest, width=width)


def _save_failures(path: str, points: list[lpdec.Point]) -> None:
    arrays: dict[str, Any] = {}
    for row, point in enumerate(points):
        assert point.failures is not None
        arrays[f"words_{row}"] = point.failures.words
        arrays[f"received_{row}"] = point.failures.received
    stream = io.BytesIO()
    np.savez_compressed(stream, **arrays)
    storage.write(path, stream.getvalue())


COMMAND = names.Command(
    "simulate",
    "measure error rates",
    f"""{names.CODE_NOTES}

{names.DECODER_NOTES}
{names.RECEIVER_NOTES}

"pseudo" counts errors at a pseudocodeword, and "wrong" those at which ML fails too.""",
    "lpdec simulate tanner --decoder lp,acg --ebn0 2:0.5:3.5 --save tanner.csv --plot tanner.png",
    declare,
    run,
)
