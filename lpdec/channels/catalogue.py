"""One record for each channel. The command, its help and the contract test read them."""

from collections.abc import Callable
from typing import Any, NamedTuple

from lpdec.channels.base import Channel
from lpdec.channels.isi import ISI
from lpdec.channels.markov import Markov
from lpdec.channels.memoryless import AWGN, BEC, BSC, Rayleigh
from lpdec.channels.polya import Polya


class Flag(NamedTuple):
    """An option of the command. One without a `metavar` takes no value."""

    name: str
    metavar: str | None
    summary: str
    example: str = ""
    read: Callable[[str], Any] = float
    required: bool = True

    @property
    def spelled(self) -> str:
        return f"--{self.name.replace('_', '-')}"


class Entry(NamedTuple):
    sweep: Flag
    """Its values are the x of the points."""
    build: Callable[..., Channel]
    """From one such value, the code's rate, and by name the options that were given."""
    options: tuple[Flag, ...] = ()


def _taps(text: str) -> list[complex]:
    try:
        return [complex(tap) if "j" in text else float(tap) for tap in text.split(",")]
    except ValueError:
        raise ValueError(f"--taps takes numbers such as 1,0.5 or 1,0.5j, not {text}") from None


_EBN0 = Flag("ebn0", "DB", "AWGN at this Eb/N0", "3")
_ESN0 = Flag("esn0", "DB", "AWGN at this Es/N0", "0")
_FADING = Flag("rayleigh", None, "Rayleigh fading, with gains that the receiver knows")

CHANNELS = (
    Entry(_EBN0, AWGN.from_ebn0),
    Entry(_ESN0, lambda x, _: AWGN.from_esn0(x)),
    Entry(_EBN0, lambda x, rate, rayleigh: Rayleigh.from_ebn0(x, rate), (_FADING,)),
    Entry(_ESN0, lambda x, _, rayleigh: Rayleigh.from_esn0(x), (_FADING,)),
    Entry(
        _EBN0,
        lambda x, rate, taps: ISI.from_ebn0(taps, x, rate),
        (Flag("taps", "H0,H1", "intersymbol interference, such as 1,0.5j", "1,0.5j", _taps),),
    ),
    Entry(Flag("bsc", "P", "bit flips", "0.1"), lambda x, _: BSC(x)),
    Entry(Flag("bec", "P", "erasures", "0.3"), lambda x, _: BEC(x)),
    Entry(
        Flag("polya", "RHO", "the Polya urn", "0.1"),
        lambda x, _, **options: Polya(x, **options),
        (
            Flag("delta", "DELTA", "the share that each draw adds", "2"),
            Flag(
                "blocks_per_urn", "N", "frames that share an urn (default 1)", "2", required=False
            ),
        ),
    ),
    Entry(
        Flag("markov", "RATE", "Markov noise of this error rate", "0.1"),
        lambda x, _, beta: Markov.from_rate(x, beta),
        (Flag("beta", "BETA", "the probability that a burst ends", "0.3"),),
    ),
)
