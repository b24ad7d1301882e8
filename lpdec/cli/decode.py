"""lpdec decode"""

import argparse
import os
import sys
import warnings

import numpy as np

import lpdec
from lpdec.cli import code_options, names
from lpdec.decoders.base import spread
from lpdec.decoders.plan import SOLVERS
from lpdec.files import llrs, npy, storage


def declare(parser: argparse.ArgumentParser) -> None:
    code_options.declare_code(parser)
    add = parser.add_argument
    add("llrs", metavar="LLRS", nargs="?", default="-", help="a file; by default standard input")
    add("--decoder", default="acg", metavar="NAME", help="default acg")
    add("--solver", choices=SOLVERS)
    add("--message", action="store_true", help="give each word's message bits alone")
    add("--output", "-o", metavar="FILE", help="write the bits there, as .npy or as text")


def run(arguments: argparse.Namespace) -> None:
    code = code_options.code_of(arguments)
    decoder = names.receiver_of(arguments.decoder, code, arguments.solver)
    if not isinstance(decoder, lpdec.Decoder):
        raise ValueError(f"{arguments.decoder} needs a channel, not LLRs; use lpdec simulate")
    if arguments.output:
        _check_output(arguments.output, arguments.code, arguments.llrs)
    piped = arguments.llrs == "-"
    if piped and sys.stdin.isatty():
        raise ValueError("name a file of LLRs, or pipe them in")
    with storage.naming("standard input" if piped else arguments.llrs):
        data = storage.read_stream(sys.stdin.buffer) if piped else storage.read(arguments.llrs)
        llr = llrs.parse(data, [code.n, len(code.sent)])
    if llr.size and np.isin(llr, (0, 1)).all():
        warnings.warn(
            "the input holds only 0 and 1, which look like bits and not LLRs; "
            "write a received 0 as 1 and a received 1 as -1",
            stacklevel=1,
        )
    result = decoder.decode(llr if llr.shape[1] == code.n else spread(code, llr))
    bits = code.message(result.bits) if arguments.message else result.bits
    words = [(row + ord("0")).tobytes().decode() for row in bits]
    statuses = [lpdec.Status(status).name.lower() for status in result.status]
    if arguments.output:
        text = "".join(f"{word}\n" for word in words).encode()
        is_npy = storage.extension(arguments.output) == "npy"
        storage.write(arguments.output, npy.dump(bits) if is_npy else text)
    for word, status in zip(words, statuses, strict=True):
        print(status if arguments.output else f"{word} {status}")


def _check_output(output: str, *inputs: str) -> None:
    storage.check_folder(output)
    for name in inputs:
        if os.path.isfile(name) and os.path.isfile(output) and os.path.samefile(name, output):
            raise ValueError(f"{output} is an input of this command; name another output")


COMMAND = names.Command(
    "decode",
    "decode LLRs, and print each word with its status",
    f"""LLRS is text, CSV or .npy, with a frame to a line or a value to a line. An LLR is
log P(y|0) / P(y|1), so a positive one favours 0. Punctured bits may be left out.

{names.CODE_NOTES}

{names.DECODER_NOTES}""",
    "echo 2 3 1.5 2.5 -0.5 2 4 | lpdec decode hamming:3",
    declare,
    run,
)
