"""Logical error rates and times from sinter: lpdec beside PyMatching and Tesseract.

It needs sinter, pymatching and tesseract-decoder.
"""

import sinter
import stim
from common import Run
from tesseract_decoder import make_tesseract_sinter_decoders_dict

from lpdec.adapters.sinter import sinter_decoders

NOISE = [
    "after_clifford_depolarization",
    "after_reset_flip_probability",
    "before_measure_flip_probability",
    "before_round_data_depolarization",
]
CASES = [
    ("surface_code:rotated_memory_x", 3, 0.006, ["lpdec", "tesseract", "pymatching"]),
    ("surface_code:rotated_memory_x", 5, 0.006, ["lpdec", "tesseract", "pymatching"]),
    ("color_code:memory_xyz", 3, 0.004, ["lpdec", "tesseract"]),
    ("color_code:memory_xyz", 5, 0.004, ["lpdec", "tesseract"]),
]

if __name__ == "__main__":
    run = Run(__doc__)
    tasks = [
        sinter.Task(
            circuit=stim.Circuit.generated(kind, distance=d, rounds=d, **dict.fromkeys(NOISE, p)),
            decoder=decoder,
            json_metadata=[kind.partition("_")[0], d, p],
        )
        for kind, d, p, decoders in CASES
        for decoder in decoders
    ]
    results = sinter.collect(
        num_workers=2,
        tasks=tasks,
        custom_decoders=sinter_decoders() | make_tesseract_sinter_decoders_dict(),
        max_errors=200,
        max_shots=20 if run.quick else 10**6,
    )
    print("| code | distance | p | decoder | errors | logical error rate | ms a shot |")
    print("|---" * 7 + "|")
    for stats in sorted(results, key=lambda stats: (stats.json_metadata, stats.decoder)):
        rate = stats.errors / stats.shots
        error = (rate * (1 - rate) / stats.shots) ** 0.5
        print(
            f"| {' | '.join(map(str, stats.json_metadata))} | {stats.decoder} | {stats.errors} "
            f"| {100 * rate:.2f} ± {100 * error:.2f}% | {1e3 * stats.seconds / stats.shots:.3f} |"
        )
