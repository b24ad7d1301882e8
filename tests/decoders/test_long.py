"""Time limits, and long codes on which the LP is weak."""

import numpy as np
import pytest
from reference import noisy_llr, transmit

import lpdec
from lpdec import Status, codes


@pytest.mark.parametrize("solver", ["auto", "native", "cvxopt"])
@pytest.mark.parametrize("kind", [lpdec.AdaptiveLPDecoder, lpdec.AdaptiveCutDecoder])
def test_a_time_limit_leaves_a_true_bound(kind, solver):
    code = codes.random_ldpc(600, 300, seed=1)
    llr = noisy_llr(code, lpdec.AWGN(1.0), 2, 0)
    optimum = lpdec.AdaptiveLPDecoder(code).decode(llr)
    result = kind(code, solver=solver, max_seconds=1e-7).decode(llr)
    assert result.status.tolist() == [Status.LIMIT] * 2
    assert np.all(result.bound <= optimum.objective)


def test_glpk_at_its_limit_still_gives_a_codeword():
    code = codes.bch(127, 64)
    llr = noisy_llr(code, lpdec.AWGN(1.0), 2, 0)
    result = lpdec.MLDecoder(code, solver="cvxopt", max_seconds=0.01).decode(llr)
    assert result.status.tolist() == [Status.LIMIT] * 2
    assert not code.syndrome(result.bits).any()


@pytest.mark.parametrize("kind", [lpdec.AdaptiveCutDecoder, lpdec.ADMMDecoder])
def test_a_long_punctured_code_gets_its_words(kind, data):
    code = lpdec.Code.load(data / "matrices/ar4ja_8192_4096.qc")
    channel = lpdec.AWGN.from_ebn0(2.5, code.rate)
    words, y = transmit(code, channel, 4, 0)
    result = kind(code).receive(y, channel)
    assert np.array_equal(result.bits, words)
    assert result.status.tolist() == [Status.LIMIT] * 4


def test_the_cut_decoder_stops_at_a_word_that_it_cannot_hope_to_prove():
    code = codes.random_ldpc(4200, 2100, seed=1)
    words, y = transmit(code, channel := lpdec.AWGN(0.85), 12, 0)
    guessed = lpdec.SumProductDecoder(code).receive(y, channel).is_codeword
    lp = lpdec.ADMMDecoder(code).receive(y, channel)
    far = guessed & ((channel.llr(y) * words).sum(axis=1) - lp.bound > 35)
    result = lpdec.AdaptiveCutDecoder(code).receive(y[far], channel)
    assert far.any()
    assert np.array_equal(result.bits, words[far])
    assert set(result.status) == {Status.LIMIT}
    assert np.all(result.bound <= lp.objective[far] + 1)
