"""Figures 4.1 to 4.5 of Cohen's thesis (biased sources), and the figure of its appendix A."""

from common import Run, print_rates
from scipy.stats import norm

import lpdec
from lpdec import AdaptiveLPDecoder, JSCDecoder, codes

run = Run(__doc__, short="a (200,100) matrix", long="a (300,100) matrix")
plain = AdaptiveLPDecoder(run.code("short", codes.random_ldpc(200, 100, four_cycles=False, seed=1)))
long = run.code("long", codes.random_ldpc(300, 200, four_cycles=False, seed=1))
extended = AdaptiveLPDecoder(long.puncture(long.information_set))
flips = [lpdec.BSC(p) for p in (0.04, 0.05, 0.06, 0.07, 0.08, 0.1)]
axes = run.panels(6)

for figure, p1 in enumerate((0.9, 0.8, 0.7)):
    decoders = {
        "plain LP": plain,
        "systematic JSC": JSCDecoder(plain, p1=p1),
        "punctured JSC": JSCDecoder(extended, p1=p1),
    }
    points = run.simulate(decoders, flips, p1=p1, fractional="round", max_errors=300)
    run.draw(axes[figure], f"Figure 4.{figure + 1}: p1 = {p1}", points)
    print_rates(f"p1 = {p1}, BSC", points)

thousand = AdaptiveLPDecoder(codes.random_ldpc(1000, 500, four_cycles=False, seed=1))
decoders = {f"n = {d.code.n}": JSCDecoder(d, p1=0.7) for d in (plain, thousand)}
points = run.simulate(decoders, flips[1:], p1=0.7, fractional="round", max_frames=50_000)
run.draw(axes[3], "Figure 4.4: systematic JSC, p1 = 0.7", points)
print_rates("p1 = 0.7, BSC", points)

# The thesis plots AWGN against the error rate of its hard decisions.
decoder, rates = JSCDecoder(plain, p1=0.8), (0.06, 0.08, 0.1, 0.12, 0.14)
options = {"p1": 0.8, "fractional": "round"}
hard = run.simulate({"BSC": decoder}, flips, **options)
soft = run.simulate(decoder, [lpdec.AWGN(1 / norm.isf(p)) for p in rates], **options)
curve = [norm.sf(1 / point.x) for point in soft], [point.fer for point in soft]
run.draw(axes[4], "Figure 4.5: systematic JSC, p1 = 0.8", hard, references={"AWGN": curve})
print("\nAWGN:", ", ".join(f"{fer:.2g} at p = {p:.2f}" for p, fer in zip(*curve, strict=True)))
print_rates("p1 = 0.8", hard)

flips = [lpdec.BSC(p) for p in (0.02, 0.03, 0.04, 0.05, 0.07, 0.1)]
points = run.simulate({"plain LP": plain}, flips, fractional="round", max_errors=300)
run.draw(axes[5], "Appendix A: a uniform source", points)
print_rates("p1 = 0.5, BSC", points)
run.save(axes[0], "thesis_sources")
