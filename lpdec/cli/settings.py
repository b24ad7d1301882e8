"""The values and options that follow a name on the command line, as in "polar:128,64,crc=0x107"."""

import re
from typing import Any

from lpdec.files import storage

_WORDS = {"true": True, "false": False, "yes": True, "no": False, "none": None}
_CLOSING = {"[": "]", "(": ")"}
# A table of sums of shifts is the deepest list that anything takes.
_MAX_DEPTH = 3


def parse(text: str, *, octal_expected: bool = False) -> tuple[list[Any], dict[str, Any]]:
    """The positional values and the options. With `octal_expected`, 0171 is refused as unclear.

    >>> parse("[0o7,0x5],64:tail-biting=yes")
    ([[7, 5], 64], {'tail_biting': True})
    """
    values, options = [], {}
    for word in filter(None, _split(text, ",:")):
        if named := re.fullmatch(r"([\w-]+)=(.*)", word, re.S):
            options[named[1].replace("-", "_")] = _value(named[2], octal_expected)
        else:
            values.append(_value(word, octal_expected))
    return values, options


def _split(text: str, separators: str) -> list[str]:
    """The words between the separators that stand outside all brackets."""
    words, start, awaited = [], 0, []
    for i, letter in enumerate(text):
        if letter in _CLOSING:
            awaited.append(_CLOSING[letter])
            if len(awaited) > _MAX_DEPTH:
                raise ValueError(f"lists may be nested {_MAX_DEPTH} deep at most")
        elif letter in _CLOSING.values() and (not awaited or awaited.pop() != letter):
            raise ValueError(f"the brackets in {text} do not match")
        elif letter in separators and not awaited:
            words.append(text[start:i].strip())
            start = i + 1
    if awaited:
        raise ValueError(f"the brackets in {text} do not match")
    return [*words, text[start:].strip()]


def _value(text: str, octal_expected: bool) -> Any:
    if text.startswith("@"):
        return _listed_in(text[1:])
    if text[:1] in _CLOSING and text.endswith(_CLOSING[text[0]]):
        entries = _split(text[1:-1], ",") if text[1:-1].strip() else []
        return [_value(entry, octal_expected) for entry in entries]
    if octal_expected and re.fullmatch("0[0-9]+", text):
        raise ValueError(f"write {text} as 0o{text[1:]} if it is octal, or else as {int(text)}")
    number = _number(text)
    return _WORDS.get(text.lower(), text) if number is None else number


def _number(text: str) -> float | None:
    for read in (int, lambda digits: int(digits, 0), float):
        try:
            return read(text)
        except ValueError:
            continue
    return None


def _listed_in(path: str) -> list[int]:
    """The integers in a text file, between spaces, commas or brackets. # starts a comment."""
    integers = []
    with storage.naming(path):
        for line, text in enumerate(storage.as_text(storage.read(path)).split("\n"), 1):
            for word in re.findall(r"[^\s,;\[\]]+", text.partition("#")[0]):
                number = _number(word)
                if number is None or number % 1 != 0:
                    raise storage.BadContent(f"expected an integer, not {word[:40]!r}", line)
                integers.append(int(number))
    return integers
