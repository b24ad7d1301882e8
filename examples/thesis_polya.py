"""Figures 5.1 to 5.4 and tables 5.1 and 5.2 of Cohen's thesis, and the figure of its appendix B."""

import numpy as np
from common import Run, print_rates
from scipy.optimize import brentq

import lpdec
from lpdec import AdaptiveLPDecoder, Polya, PolyaReceiver, codes

run = Run(__doc__, regular="a (3,6) matrix", irregular="a matrix without the all-ones word")
regular = run.code("regular", codes.random_ldpc(200, 100, four_cycles=False, seed=1))
irregular = run.code(
    "irregular", codes.random_ldpc(200, 100, even_rows=False, four_cycles=False, seed=1)
)
nearest = PolyaReceiver(AdaptiveLPDecoder(regular), rule="min")
both = PolyaReceiver(AdaptiveLPDecoder(irregular), rule="minmax")
receivers = {"regular, min": nearest, "irregular, minmax": both}
rhos, axes = (0.002, 0.005, 0.01, 0.02, 0.05), run.panels(5)


def curves(decoders: dict[str, lpdec.Receiver], delta: float) -> list[lpdec.Point]:
    channels = [Polya(rho, delta) for rho in rhos]
    return run.simulate(decoders, channels, fractional="round", max_errors=500, max_frames=10**6)


def bound(delta: float) -> dict[str, tuple[np.ndarray, list[float]]]:
    grid = np.geomspace(rhos[0], rhos[-1], 30)
    return {"capacity bound": (grid, [Polya(rho, delta).error_bound(0.5) for rho in grid])}


def shortfall(receiver: PolyaReceiver, delta: float, rate: float) -> str:
    """By what share the rho that gives this error rate is below the bound's."""
    rho = limit = brentq(lambda rho: Polya(rho, delta).error_bound(0.5) - rate, 1e-6, 0.4)
    for errors in (300, 100 + round(1e6 * rate)):  # the error rate is close to proportional to rho
        options = {"fractional": "round", "max_errors": errors, "max_frames": None}
        [point] = run.simulate(receiver, [Polya(rho, delta)], **options)
        rho *= rate / (point.fer or rate)
    return f"{1 - rho / limit:.0%}"


flips = [lpdec.BSC(p) for p in (0.025, 0.03, 0.04, 0.05)]
interleaved = run.simulate({"regular, interleaved": nearest.decoder}, flips, fractional="round")
for figure, delta in enumerate((10, 4, 2)):
    points = curves(receivers, delta) + interleaved
    run.draw(
        axes[figure], f"Figure 5.{figure + 1}: delta = {delta}", points, references=bound(delta)
    )
points = curves(receivers | {"irregular, min": PolyaReceiver(both.decoder, rule="min")}, 10)
run.draw(axes[3], "Figure 5.4: delta = 10", points, references=bound(10))
print_rates("delta = 10", points)
points = curves({"LP": nearest, "sum-product": PolyaReceiver(lpdec.SumProductDecoder(regular))}, 2)
run.draw(axes[4], "Appendix B: regular code, delta = 2", points)
print_rates("delta = 2", points)
for ax in axes:
    ax.set_xscale("log")
    ax.set_xticks(rhos, map(str, rhos))
    ax.tick_params("x", which="minor", labelbottom=False)
run.save(axes[0], "thesis_polya")

print("\n| delta | min at 1e-2 | minmax at 1e-2 | minmax at 1e-3 |\n|---|---|---|---|")
for delta in (2, 4, 10):
    cases = ((nearest, 1e-2), (both, 1e-2), (both, 1e-3))
    print(
        f"| {delta} | {' | '.join(shortfall(receiver, delta, rate) for receiver, rate in cases)} |"
    )
