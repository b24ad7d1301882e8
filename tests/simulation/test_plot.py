import pytest
from matplotlib import pyplot

import lpdec

CODE = lpdec.codes.hamming(4)
CHANNELS = [lpdec.AWGN.from_ebn0(ebn0, CODE.rate) for ebn0 in (20, 1, 3)]


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def drawn(ax):
    return [(line.get_marker(), *map(list, line.get_data())) for line in ax.lines]


def test_a_plot_shows_rates_intervals_and_bounds():
    points = lpdec.simulate(lpdec.AdaptiveLPDecoder(CODE), CHANNELS, max_frames=2000)
    clean, low, high = points
    ax = lpdec.plot(points, references={"theirs": ([1, 2], [0.1, 0.01])})
    assert (ax.get_yscale(), ax.get_xlabel()) == ("log", "Eb/N0 (dB)")
    assert ("o", [1, 3], [low.fer, high.fer]) in drawn(ax)
    assert ("v", [20], [clean.fer_interval[1]]) in drawn(ax)
    assert (".", [1, 3], [low.ml_lower_bound, high.ml_lower_bound]) in drawn(ax)
    assert ("x", [1, 2], [0.1, 0.01]) in drawn(ax)
    assert ax.collections[0].get_segments()[0][:, 1] == pytest.approx(low.fer_interval)
    assert ("o", [1, 3], [low.ber, high.ber]) in drawn(lpdec.plot(points, metric="ber"))


def test_labels_stay_text_and_tell_curves_apart():
    label, decoder = r"_cost $\nonsense$", lpdec.MinSumDecoder(CODE)
    points = lpdec.simulate({label: decoder}, [lpdec.Polya(0.1, 1), lpdec.Polya(0.1, 2)])
    ax = lpdec.plot(points)
    ax.figure.canvas.draw()
    texts = [text.get_text() for text in ax.get_legend().texts]
    assert texts == [f"{label}, Polya, delta = {delta}" for delta in (1, 2)]


def test_points_that_make_no_plot():
    points = lpdec.simulate(lpdec.MinSumDecoder(CODE), [lpdec.BSC(0.1), lpdec.AWGN(1)])
    for wrong, message in ((points, "different axes"), ([], "no point")):
        with pytest.raises(ValueError, match=message):
            lpdec.plot(wrong)
