"""The sinter adapter beside Tesseract. Without LPDEC_DATA, stim makes the circuits."""

import os
from pathlib import Path

import baselines
import numpy as np
import pytest
import stim
from tesseract_decoder import tesseract

import lpdec
from lpdec.adapters import sinter

FOLDER = Path(os.environ.get("LPDEC_DATA", ""), "circuits")
# Our shots, and Tesseract's.
PUBLISHED = {
    "surface_5": (20_000, 500),
    "surface_7": (10_000, 200),
    "surface_11": (2000, 25),
    "color_5": (10_000, 75),
    "color_7": (3000, 20),
    "color_9": (1000, 10),
    "bicycle_72": (1000, 10),
    "bicycle_90": (500, 5),
    "bicycle_144": (500, 5),
}
GENERATED = {
    "surface_code:rotated_memory_x_5": (20_000, 500),
    "surface_code:rotated_memory_x_9": (5000, 100),
    "color_code:memory_xyz_5": (10_000, 500),
    "color_code:memory_xyz_7": (3000, 100),
}
SHOTS = PUBLISHED if FOLDER.is_dir() else GENERATED


def circuit_named(name):
    if name in PUBLISHED:
        return stim.Circuit.from_file(FOLDER / f"{name}.stim")
    kind, _, distance = name.rpartition("_")
    noise = dict.fromkeys(
        ["after_clifford_depolarization", "before_measure_flip_probability"], 1e-3
    )
    return stim.Circuit.generated(kind, distance=int(distance), rounds=int(distance), **noise)


@pytest.mark.parametrize("name", SHOTS)
def test_circuit(name, take_turns, report):
    circuit, (count, slow) = circuit_named(name), SHOTS[name]
    dem, events = (
        circuit.detector_error_model(),
        circuit.compile_detector_sampler(seed=1).sample(count),
    )
    ours = sinter.Decoder().compile_decoder_for_dem(dem=dem)
    rival = tesseract.TesseractDecoder(tesseract.TesseractConfig(dem=dem))

    def adapter(shots):
        packed = np.packbits(shots, axis=1, bitorder="little")
        return ours.decode_shots_bit_packed(bit_packed_detection_event_data=packed)

    def their_costs(shots):
        return [rival.cost_from_errors(rival.decode_to_errors(shot)) for shot in shots]

    sides = {"ours": (adapter, count), "Tesseract": (their_costs, slow)}
    seconds, results, last = take_turns(events, sides)
    code, llr, _ = sinter.matrices(dem)
    syndromes, theirs = events.astype(np.uint8), np.array(results["Tesseract"])
    # The adapter's own search, for its certificates.
    proved = np.concatenate(
        [ours.search.decode(llr, part).certified for part in np.array_split(syndromes, 10)]
    )
    best = lpdec.MLDecoder(code).decode_syndrome(last[: len(theirs)], llr)
    assert np.all((best.objective <= theirs + 1e-6) | (theirs == 0))  # it may give up on a shot
    cells = {
        "error mechanisms": code.n,
        "ours, µs": 1e6 * seconds["ours"],
        "Tesseract, µs": 1e6 * seconds["Tesseract"],
        "shots proved": f"{proved.sum():,} of {count:,}",
        "slowest shot, ms": 1e3 * baselines.each_seconds(adapter, events[:, None]).max(),
    }
    report("circuit", name, **cells)
