"""The options that name a sweep of channels."""

import argparse
from collections.abc import Iterable
from typing import Any

from lpdec.channels.base import Channel
from lpdec.channels.catalogue import CHANNELS, Entry, Flag
from lpdec.cli import names

_SWEEPS = list(dict.fromkeys(entry.sweep for entry in CHANNELS))
_OPTIONS = list(dict.fromkeys(option for entry in CHANNELS for option in entry.options))


def declare(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("channel: one sweep, as 1:0.5:4 or 1,2,3").add_argument
    for sweep in _SWEEPS:
        add(sweep.spelled, metavar=sweep.metavar, help=sweep.summary)
    for option in _OPTIONS:
        summary = f"with {_owners(option)}: {option.summary}"
        if option.metavar is None:
            add(option.spelled, action="store_const", const=True, help=summary)
        else:
            add(option.spelled, metavar=option.metavar, help=summary)


def channels_of(arguments: argparse.Namespace, rate: float) -> list[Channel]:
    given = vars(arguments)
    sweeps = [sweep for sweep in _SWEEPS if given[sweep.name]]
    if len(sweeps) != 1:
        raise ValueError(f"give one channel: {_either(_SWEEPS)}")
    options = [option for option in _OPTIONS if given[option.name] is not None]
    build = _entry(sweeps[0], options).build
    values = {option.name: _value(option, given[option.name]) for option in options}
    return [build(x, rate, **values) for x in names.sweep(given[sweeps[0].name])]


def _entry(sweep: Flag, options: list[Flag]) -> Entry:
    """The first that takes this sweep and these options."""
    entries = [entry for entry in CHANNELS if entry.sweep == sweep]
    for option in options:
        if not any(option in entry.options for entry in entries):
            raise ValueError(f"{option.spelled} goes with {_owners(option)}")
    entry = next((entry for entry in entries if set(options) <= set(entry.options)), None)
    if entry is None:
        raise ValueError(f"give only one of {_either(options)}")
    for option in entry.options:
        if option.required and option not in options:
            raise ValueError(f"{sweep.spelled} needs {option.spelled}")
    return entry


def _value(option: Flag, text: str) -> Any:
    try:
        return option.read(text)
    except ValueError:
        if option.read is not float:
            raise
        raise ValueError(f"{option.spelled} takes a number, not {text}") from None


def _owners(option: Flag) -> str:
    return _either(entry.sweep for entry in CHANNELS if option in entry.options)


def _either(flags: Iterable[Flag]) -> str:
    *others, last = (flag.spelled for flag in flags)
    return f"{', '.join(others)} or {last}" if others else last
