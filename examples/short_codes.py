"""Exact ML curves of five (128,64) codes, against the normal approximation.

--ccsds is the CCSDS telecommand code's matrix; CONTRIBUTING.md says where it comes from. Without
it, a random (3,6) code stands in.
"""

from common import Run, print_rates

import lpdec
from lpdec import codes

run = Run(__doc__, ccsds="a matrix file")
ldpc = "CCSDS LDPC" if run.arguments.ccsds else "(3,6) LDPC"
CODES = {
    "extended BCH": codes.bch(127, 64).extend(),
    "Reed-Muller": codes.reed_muller(3, 7),
    "polar, 11-bit CRC": codes.polar(128, 64, design_ebn0=3, crc=0xE21),
    "tail-biting, memory 8": codes.convolutional([0o515, 0o677], 64, tail_biting=True),
    ldpc: run.code("ccsds", codes.random_ldpc(128, 64, seed=1)),
}
decoders = {name: lpdec.MLDecoder(code) for name, code in CODES.items()}
channels = [lpdec.AWGN.from_ebn0(ebn0, 0.5) for ebn0 in (1, 1.5, 2, 2.5, 3)]
points = run.simulate(decoders, channels, max_errors=100, max_frames=None, fer_only=True)

print_rates("Eb/N0", points)
print(
    f"\n{sum(point.frames for point in points):,} frames in {sum(p.seconds for p in points):.0f} s"
)
[ax] = run.panels(1, size=(7.5, 5.2))
run.draw(ax, "Exact ML decoding of (128,64) codes", points, bound=True)
run.save(ax, "short_codes")
