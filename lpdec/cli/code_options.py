"""The CODE argument, and the options that say how to read it."""

import argparse
import os

from lpdec import Code, codes
from lpdec.cli import names
from lpdec.codes.catalogue import CONSTRUCTIONS
from lpdec.codes.formats import WRITERS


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
    name = arguments.code.partition(":")[0]
    is_file = os.path.exists(arguments.code) and not os.path.isdir(arguments.code)
    if name.lower() in CONSTRUCTIONS and not is_file:
        if arguments.format or arguments.transpose is not None:
            raise ValueError(
                f"--format and --transpose are for files, and {name} is a construction"
            )
        code = names.construction_of(arguments.code)
    elif os.path.exists(arguments.code):
        code = Code.load(arguments.code, format=arguments.format, transpose=arguments.transpose)
    else:
        raise ValueError(
            f"{arguments.code} is neither a file nor a construction ({', '.join(CONSTRUCTIONS)})"
        )
    if arguments.puncture == "message":
        code = code.puncture(code.information_set)
    elif arguments.puncture:
        positions = names.sweep(arguments.puncture, code.n)
        if not all(position.is_integer() and abs(position) < 2**53 for position in positions):
            raise ValueError(f"--puncture takes whole numbers, not {arguments.puncture}")
        code = code.puncture([int(position) for position in positions])
    return codes.second_order(code) if arguments.second_order else code
