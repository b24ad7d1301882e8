"""The experiments of Feldman, Wainwright and Karger, on codes drawn from the same ensembles."""

import numpy as np
from common import Run, print_rates

import lpdec
from lpdec import AdaptiveLPDecoder, analysis, codes

run = Run(__doc__)
axes = run.panels(4)


def compare(ax: object, title: str, decoders: dict[str, lpdec.Decoder], *rates: float) -> None:
    points = run.simulate(decoders, map(lpdec.BSC, rates), max_errors=100)
    run.draw(ax, title, points)
    print_rates(title, points)


code = codes.random_ldpc(200, 100, four_cycles=False, seed=1)
decoders = {
    "min-sum": lpdec.MinSumDecoder(code),
    "LP": AdaptiveLPDecoder(code),
    "sum-product": lpdec.SumProductDecoder(code),
}
compare(axes[0], "(3,6) code of length 200", decoders, 0.02, 0.03, 0.04, 0.06, 0.08)

code = codes.gallager(40, 3, 4, seed=1)
decoders = {
    "LP": AdaptiveLPDecoder(code),
    "second-order LP": AdaptiveLPDecoder(codes.second_order(code)),
    "ML": lpdec.MLDecoder(code),
}
compare(axes[1], "(3,4) code of length 40", decoders, 0.02, 0.04, 0.07, 0.1, 0.15)

code = codes.gallager(20, 3, 4, seed=1)
decoders = {
    "LP": AdaptiveLPDecoder(code),
    "lift-and-project": lpdec.LiftedDecoder(code),
    "ML": lpdec.MLDecoder(code),
}
compare(axes[2], f"(3,4) code of length {code.n}", decoders, 0.05, 0.1, 0.15)

lengths = (48, 96) if run.quick else (48, 96, 192, 384, 768)
means = [
    np.mean(
        [
            analysis.fractional_distance(codes.gallager(n, 3, 4, seed=seed)).value
            for seed in range(2 if run.quick else 10)
        ]
    )
    for n in lengths
]
print(
    "\nmean fractional distance:",
    ", ".join(f"{d:.2f} at n = {n}" for n, d in zip(lengths, means, strict=True)),
)
axes[3].semilogx(lengths, means, "o-")
axes[3].set(xlabel="length", ylabel="mean fractional distance")
axes[3].set_xticks(lengths, map(str, lengths))
axes[3].minorticks_off()
axes[3].set_title("Gallager's (3,4) ensemble", fontsize=10)
run.save(axes[0], "feldman")
