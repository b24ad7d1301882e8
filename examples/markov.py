"""Three ways to decode on bursty noise, which section 5.1 of Cohen's thesis left open."""

from common import Run, print_rates

import lpdec

run = Run(__doc__)
code = lpdec.codes.random_ldpc(200, 100, four_cycles=False, seed=1)
receivers = {
    "memoryless LP": lpdec.AdaptiveLPDecoder(code),
    "pair LP": lpdec.MarkovReceiver(code, method="lp"),
    "joint sum-product": lpdec.MarkovReceiver(code),
}
for beta in (0.2, 0.5):
    channels = [lpdec.Markov.from_rate(rate, beta) for rate in (0.02, 0.05, 0.08)]
    print_rates(f"beta = {beta}", run.simulate(receivers, channels, max_errors=500))
