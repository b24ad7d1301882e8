"""The options and the figures that the examples share."""

import argparse
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import lpdec


class Run:
    """Reads --quick and --output, and any file arguments that the example adds."""

    def __init__(self, description: str | None, **files: str) -> None:
        parser = argparse.ArgumentParser(description=description)
        parser.add_argument("--quick", action="store_true", help="a few frames, to see it work")
        parser.add_argument("--output", type=Path, default=Path(), help="a folder for the pictures")
        for name, meaning in files.items():
            parser.add_argument(f"--{name}", type=Path, help=meaning)
        self.arguments = parser.parse_args()
        self.quick: bool = self.arguments.quick

    def code(self, option: str, default: lpdec.Code) -> lpdec.Code:
        path = getattr(self.arguments, option)
        return lpdec.Code.load(path) if path else default

    def simulate(self, decoders: Any, channels: Iterable[Any], **options: Any) -> list[lpdec.Point]:
        channels = list(channels)
        if self.quick:
            channels, options = channels[-2:], options | {"max_errors": 5, "max_frames": 20}
        return lpdec.simulate(decoders, channels, **{"max_frames": 300_000, **options})

    def panels(self, count: int, size: tuple[float, float] = (4.4, 3.7)) -> list[Any]:
        from matplotlib import pyplot

        rows = -(-count // 3) if count != 4 else 2
        columns = -(-count // rows)
        figure = pyplot.figure(figsize=(size[0] * columns, size[1] * rows), layout="constrained")
        return [figure.add_subplot(rows, columns, i + 1) for i in range(count)]

    def draw(self, ax: Any, title: str, points: list[lpdec.Point], **options: Any) -> None:
        lpdec.plot(points, ax=ax, **{"ml_bound": False, **options}).set_title(title, fontsize=10)

    def save(self, ax: Any, name: str) -> None:
        self.arguments.output.mkdir(parents=True, exist_ok=True)
        ax.figure.savefig(self.arguments.output / f"{name}.png", dpi=80)
        print(f"wrote {name}.png")


def print_rates(title: str, points: list[lpdec.Point]) -> None:
    """A Markdown table of frame error rates, with a row for each decoder."""
    columns = sorted({point.x for point in points})
    print(
        f"\n| {title} | {' | '.join(f'{x:g}' for x in columns)} |\n|{'---|' * (len(columns) + 1)}"
    )
    for label in dict.fromkeys(point.label for point in points):
        rates = {point.x: f"{point.fer:.2g}" for point in points if point.label == label}
        print(f"| {label} | {' | '.join(rates.get(x, '') for x in columns)} |")
