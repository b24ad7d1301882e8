"""Flanagan's joint equalisation and decoding by LP, against turbo equalisation."""

from common import Run, print_rates

import lpdec

run = Run(__doc__)
code = lpdec.codes.random_ldpc(200, 100, four_cycles=False, seed=1)
receivers = {
    "LP": lpdec.ISIReceiver(code),
    "turbo equalisation": lpdec.ISIReceiver(code, method="sum-product"),
}
cases = [((0.8, 0.6), (3, 4, 5, 6)), ((0.407, 0.815, 0.407), (4, 5, 6, 8, 10))]
for ax, (taps, levels) in zip(run.panels(2), cases, strict=True):
    channels = [lpdec.ISI.from_ebn0(taps, ebn0, code.rate) for ebn0 in levels]
    points = run.simulate(receivers, channels, max_frames=30_000)
    run.draw(ax, f"taps {taps}", points)
    print_rates(f"taps {taps}", points)
run.save(ax, "equalisation")
