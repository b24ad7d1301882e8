"""Codes, decoders and sweeps as they are written on the command line."""

import argparse
import inspect
import math
import os
import re
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import lpdec
from lpdec import Code, codes
from lpdec.codes.formats import WRITERS

_MAX_SWEEP = 10_000

CONSTRUCTIONS: dict[str, Callable[..., Code]] = {
    "tanner": codes.tanner,
    "hamming": codes.hamming,
    "golay": codes.golay,
    "bch": codes.bch,
    "rm": codes.reed_muller,
    "gallager": codes.gallager,
    "random": codes.random_ldpc,
}
DECODERS: dict[str, Callable[..., Any]] = {
    "lp": lpdec.AdaptiveLPDecoder,
    "acg": lpdec.AdaptiveCutDecoder,
    "ml": lpdec.MLDecoder,
    "feldman": lpdec.FeldmanDecoder,
    "lifted": lpdec.LiftedDecoder,
    "admm": lpdec.ADMMDecoder,
    "sum-product": lpdec.SumProductDecoder,
    "min-sum": lpdec.MinSumDecoder,
}
RECEIVERS: dict[str, Callable[..., Any]] = {
    "polya": lpdec.PolyaReceiver,
    "markov": lpdec.MarkovReceiver,
    "isi": lpdec.ISIReceiver,
}
_ALIASES = {"alp": "lp", "bp": "sum-product", "sp": "sum-product", "ms": "min-sum"}

CODE_NOTES = """\
CODE is a matrix file in any format, or a construction:
  tanner   hamming:R   golay   golay:extended=true   bch:N,K   rm:R,M
  gallager:N,COLUMN_WEIGHT,ROW_WEIGHT,seed=0
  random:N,M,COLUMN_WEIGHT,seed=0,even_rows=true,four_cycles=true"""
DECODER_NOTES = """\
decoders, with any of their Python options after colons (ml:max_nodes=1000):
  lp (adaptive LP)   acg (with redundant-check cuts)   ml (exact)   feldman   lifted
  admm   sum-product (or bp)   min-sum"""


class Command(NamedTuple):
    name: str
    summary: str
    notes: str
    example: str
    declare: Callable[[argparse.ArgumentParser], None]
    run: Callable[[argparse.Namespace], None]


def declare_code(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("code", metavar="CODE", help="a matrix file, or a construction")
    parser.add_argument("--format", choices=WRITERS, help="the file's format, if not recognised")
    parser.add_argument(
        "--transpose",
        action=argparse.BooleanOptionalAction,
        help="whether to transpose the matrix as the file states it",
    )
    parser.add_argument(
        "--second-order", action="store_true", help="add the sums of checks that share a bit"
    )
    parser.add_argument(
        "--puncture", metavar="BITS", help='positions not sent, as 0:1:99 or 0,5,7, or "message"'
    )


def code_of(arguments: argparse.Namespace) -> Code:
    name, _, settings = arguments.code.partition(":")
    is_file = os.path.exists(arguments.code) and not os.path.isdir(arguments.code)
    if name.lower() in CONSTRUCTIONS and not is_file:
        if arguments.format or arguments.transpose is not None:
            raise ValueError(
                f"--format and --transpose are for files, and {name} is a construction"
            )
        code = _call(name, CONSTRUCTIONS[name.lower()], *_options(re.split("[,:]", settings)))
    elif os.path.exists(arguments.code):
        code = Code.load(arguments.code, format=arguments.format, transpose=arguments.transpose)
    else:
        raise ValueError(
            f"{arguments.code} is neither a file nor a construction ({', '.join(CONSTRUCTIONS)})"
        )
    if arguments.puncture == "message":
        code = code.puncture(code.information_set)
    elif arguments.puncture:
        positions = sweep(arguments.puncture, code.n)
        if not all(position.is_integer() and abs(position) < 2**53 for position in positions):
            raise ValueError(f"--puncture takes whole numbers, not {arguments.puncture}")
        code = code.puncture([int(position) for position in positions])
    return codes.second_order(code) if arguments.second_order else code


def receiver_of(text: str, code: Code, solver: str | None, p1: float | None = None) -> Any:
    """`solver` goes to any decoder that takes one and names none. `p1` adds a source prior."""
    name, *settings = text.split(":")
    name = _ALIASES.get(name.lower(), name.lower())
    if name not in DECODERS | RECEIVERS:
        raise ValueError(f"there is no decoder {name!r}; use {', '.join(DECODERS | RECEIVERS)}")
    build, (values, options) = (DECODERS | RECEIVERS)[name], _options(settings)
    if solver and "solver" in inspect.signature(build).parameters:
        options.setdefault("solver", solver)
    if name == "polya":
        inner = receiver_of(str(options.pop("decoder", "lp")), code, solver, p1)
        return _call(name, partial(build, inner), values, options)
    receiver = _call(name, partial(build, code), values, options)
    return receiver if p1 is None else lpdec.JSCDecoder(receiver, p1=p1)


def _options(words: list[str]) -> tuple[list[Any], dict[str, Any]]:
    pairs = [word.rpartition("=") for word in words if word]
    return (
        [_value(value) for name, _, value in pairs if not name],
        {name.replace("-", "_"): _value(value) for name, _, value in pairs if name},
    )


def _value(text: str) -> Any:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return {"true": True, "false": False, "yes": True, "no": False, "none": None}.get(
        text.lower(), text
    )


def _call(name: str, build: Callable[..., Any], values: list[Any], options: dict[str, Any]) -> Any:
    signature = inspect.signature(build)
    try:
        signature.bind(*values, **options)
    except TypeError as error:
        raise ValueError(
            f"{name}: {error}; it takes {', '.join(signature.parameters) or 'no options'}"
        ) from None
    return build(*values, **options)


def sweep(text: str, most: int = _MAX_SWEEP) -> list[float]:
    """Numbers and START:STEP:END ranges, both ends included, between commas.

    >>> sweep("-1:0.5:0,3")
    [-1.0, -0.5, 0.0, 3.0]
    """
    values: list[float] = []
    for part in text.split(","):
        try:
            numbers = [float(word) for word in part.split(":")]
        except ValueError:
            numbers = []
        if len(numbers) not in (1, 3) or not all(map(math.isfinite, numbers)):
            raise ValueError(f"{text!r} is not a sweep such as 1:0.5:4 or 1,2,3")
        start, step, end = numbers if len(numbers) == 3 else (numbers[0], 1, numbers[0])
        if not step or not 0 <= (end - start) / step < most:
            raise ValueError(f"{part} is START:STEP:END, and must have from 1 to {most:,} values")
        count = math.floor((end - start) / step + 1e-9) + 1
        values += [start, *(round(start + i * step, 12) + 0.0 for i in range(1, count))]
    return values
