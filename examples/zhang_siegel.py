"""Table I of Zhang and Siegel.

    python examples/zhang_siegel.py mackay_96.33.964.txt

The matrix is MacKay's 96.33.964, from his Encyclopedia of Sparse Graph Codes.
"""

import argparse
import time

import lpdec

# Eb/N0: their frames and pseudocodewords, for 1,000 frame errors.
PAPER = {
    3.0: (386_445, 255),
    3.5: (1_493_801, 126),
    4.0: (5_589_843, 23),
    4.5: (19_128_086, 4),
    5.0: (61_198_400, 0),
    5.5: (225_764_513, 0),
}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("matrix")
parser.add_argument("--quick", action="store_true", help="two rows, to 10 errors")
parser.add_argument("--save", help="a CSV file to resume from")
arguments = parser.parse_args()

code, began = lpdec.Code.load(arguments.matrix), time.monotonic()
points = lpdec.simulate(
    lpdec.AdaptiveCutDecoder(code),
    [lpdec.AWGN.from_ebn0(ebn0, code.rate) for ebn0 in list(PAPER)[: 2 if arguments.quick else 6]],
    max_errors=10 if arguments.quick else 1000,
    save=arguments.save,
)
print("| Eb/N0 | frames | FER | 95% interval | paper's FER | pseudocodewords | paper's | seconds |")
print("|---|---|---|---|---|---|---|---|")
for point in points:
    frames, pseudocodewords = PAPER[point.x]
    low, high = point.fer_interval
    print(
        f"| {point.x} | {point.frames:,} | {point.fer:.2e} | {low:.2e} to {high:.2e} "
        f"| {1000 / frames:.2e} | {point.pseudocodewords} | {pseudocodewords} "
        f"| {point.seconds:.0f} |"
    )
print(f"\n{sum(point.frames for point in points):,} frames in {time.monotonic() - began:.0f} s")
