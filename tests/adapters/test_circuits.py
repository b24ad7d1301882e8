"""The sinter adapter on detector error models."""

import itertools
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from reference import milp_cost

import lpdec

if not os.environ.get("LPDEC_HOSTS"):
    pytest.importorskip("sinter")

import sinter
import stim

from lpdec.adapters.sinter import Decoder, matrices


def memory(kind, distance, p):
    noise = ["after_clifford_depolarization", "before_measure_flip_probability"]
    return stim.Circuit.generated(kind, distance=distance, rounds=3, **dict.fromkeys(noise, p))


def predict(decoder, dem, events):
    packed = np.packbits(np.asarray(events, np.uint8), axis=1, bitorder="little")
    compiled = decoder.compile_decoder_for_dem(dem=dem)
    flips = compiled.decode_shots_bit_packed(bit_packed_detection_event_data=packed)
    return np.unpackbits(flips, axis=1, count=dem.num_observables, bitorder="little")


def test_an_awkward_model_against_every_set_of_errors():
    dem = stim.DetectorErrorModel("""
        error(0) D0 L0
        error(0.9) D0 D1 L1
        error(1) D2 L0
        error(0.7) L2
        error(0.21) D1 ^ D2 L0 ^ D1 D0
        repeat 3 {
            error(0.13) D0 D1 L0
            shift_detectors 1
        }
        error(0.04) D0 L1
        detector D4
    """)
    p = np.array([0, 0.9, 1, 0.7, 0.21, 0.13, 0.13, 0.13, 0.04])
    effects = np.zeros((9, 11), int)  # eight detectors, and then three observables
    lists = [[0, 8], [0, 1, 9], [2, 8], [10], [0, 2, 8], [0, 1, 8], [1, 2, 8], [2, 3, 8], [3, 9]]
    for row, ones in zip(effects, lists, strict=True):
        row[ones] = 1
    errors = np.array(list(itertools.product((0, 1), repeat=9)))
    chance, best = np.where(errors, p, 1 - p).prod(axis=1), {}
    for i in np.argsort(chance)[np.sum(chance == 0) :]:
        best[tuple(errors[i] @ effects[:, :8] % 2)] = errors[i] @ effects[:, 8:] % 2
    assert len(best) == 16
    for decoder in (Decoder(), Decoder(decoder=lpdec.AdaptiveCutDecoder)):
        assert np.array_equal(predict(decoder, dem, list(best)), list(best.values()))
    with pytest.raises(ValueError, match=r"detectors \[7\]"):
        predict(Decoder(), dem, [[0] * 7 + [1]])


@pytest.mark.parametrize(
    ("text", "events", "flips"),
    [("", [[], []], [[], []]), ("error(0.8) L0", [[]], [[1]]), ("detector D0", [[0]], [[]])],
)
def test_models_with_nothing_to_decode(text, events, flips):
    assert predict(Decoder(), stim.DetectorErrorModel(text), events).tolist() == flips


def test_the_matrices_give_stims_own_detectors_and_observables():
    dem = memory("color_code:memory_xyz", 3, 0.01).detector_error_model().flattened()
    code, llr, observables = matrices(dem)
    events, flips, errors = dem.compile_sampler(seed=1).sample(200, return_errors=True)
    assert np.array_equal(code.syndrome(errors), events)
    assert np.array_equal(errors @ observables.T % 2, flips)
    assert 1 / (1 + np.exp(llr)) == pytest.approx(
        [e.args_copy()[0] for e in dem if e.type == "error"]
    )
    with pytest.raises(TypeError, match="detector_error_model"):
        matrices(stim.Circuit())


@pytest.mark.parametrize("kind", ["color_code:memory_xyz", "surface_code:rotated_memory_x"])
def test_fractional_shots_against_milp(kind):
    circuit = memory(kind, 3, 0.02)
    code, llr, _ = matrices(circuit.detector_error_model())
    events = circuit.compile_detector_sampler(seed=2).sample(300)
    events = events[~lpdec.AdaptiveLPDecoder(code).decode_syndrome(events, llr).certified][:6]
    result = lpdec.MLDecoder(code).decode_syndrome(events, llr)
    assert result.certified.tolist() == [True] * 6
    assert result.objective == pytest.approx([milp_cost(code, llr, 1.0 * s) for s in events])


@pytest.mark.filterwarnings("ignore:lpdec reached max_work")
@pytest.mark.parametrize(
    "decoder", [Decoder(max_work=1), Decoder(decoder=lpdec.AdaptiveLPDecoder)], ids=["work", "lp"]
)
def test_every_prediction_is_from_an_error_with_the_syndrome(decoder):
    """Each detector is also an observable, so the prediction shows the error's syndrome."""
    circuit, dem = memory("color_code:memory_xyz", 5, 0.01), stim.DetectorErrorModel()
    for error in circuit.detector_error_model().flattened():
        if error.type == "error":
            detectors = [t for t in error.targets_copy() if t.is_relative_detector_id()]
            copies = [stim.target_logical_observable_id(t.val) for t in detectors]
            dem.append("error", error.args_copy(), detectors + copies)
    events = dem.compile_sampler(seed=3).sample(150)[0]
    assert np.array_equal(predict(decoder, dem, events), events)


def test_only_a_run_with_unproved_shots_warns(recwarn):
    dem = memory("color_code:memory_xyz", 3, 0.01).detector_error_model()
    events = dem.compile_sampler(seed=3).sample(300)[0]
    predict(Decoder(), dem, events)
    assert not recwarn.list
    with pytest.warns(UserWarning, match="without a proof"):
        predict(Decoder(max_work=1), dem, events)


def test_packed_shots_of_another_width_are_refused():
    compiled = Decoder().compile_decoder_for_dem(dem=stim.DetectorErrorModel("error(0.1) D8"))
    with pytest.raises(ValueError, match=r"shape \(shots, 2\)"):
        compiled.decode_shots_bit_packed(bit_packed_detection_event_data=np.zeros((4, 1), np.uint8))


def test_sinters_command_finds_the_decoder(tmp_path):
    memory("surface_code:rotated_memory_x", 3, 0.005).to_file(tmp_path / "d3.stim")
    options = (
        "collect --circuits d3.stim --decoders lpdec --processes 1 --max_shots 2000 --quiet "
        "--max_errors 2000 --save_resume_filepath out.csv "
        "--custom_decoders_module_function lpdec.adapters.sinter:sinter_decoders"
    )
    subprocess.run(
        [Path(sys.executable).with_name("sinter"), *options.split()], cwd=tmp_path, check=True
    )
    [stats] = sinter.read_stats_from_csv_files(tmp_path / "out.csv")
    # sinter takes no seed. Guessing "no flip" fails on 7% of shots, and decoding on under 1%.
    assert (stats.shots, stats.errors < 60) == (2000, True)
