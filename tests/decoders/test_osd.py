import itertools

import numpy as np
import pytest
from hypothesis import given
from reference import codewords, noisy_llr, seeds, small_code

import lpdec
from lpdec import Status, codes


def by_definition(words, llr):
    """For each order, the cost of the best word that near the most reliable independent bits."""
    keys, distances = np.zeros(len(words), int), np.zeros(len(words), int)
    for bit in np.argsort(-np.abs(llr)):
        if len(set(2 * keys + words[:, bit])) > len(set(keys)):
            keys, distances = (
                2 * keys + words[:, bit],
                distances + (words[:, bit] != (llr[bit] < 0)),
            )
    return [(words[distances <= order] @ llr).min() for order in range(9)]


@given(seed=seeds)
def test_small_codes_follow_the_definition(seed):
    rng = np.random.default_rng(seed)
    code, order = small_code(rng, 10, 9), seed % 4
    syndrome = code.syndrome(rng.integers(0, 2, code.n))
    llr, words = noisy_llr(code, lpdec.AWGN(2), 3, rng), codewords(code, syndrome)
    result = lpdec.OSDDecoder(code, order=order).decode_syndrome(syndrome, llr)
    assert result.objective == pytest.approx([by_definition(words, row)[order] for row in llr])
    assert result.is_codeword.all()


def test_each_order_on_a_code_with_many_checks(simd):
    code = codes.bch(127, 8)
    words = code.encode(list(itertools.product((0, 1), repeat=8)))
    llr, costs = noisy_llr(code, lpdec.AWGN(4), 12, 0), []
    for order in (0, 1, 2, 3, 8):
        costs.append(lpdec.OSDDecoder(code, order=order).decode(llr).objective)
        assert costs[-1] == pytest.approx([by_definition(words, row)[order] for row in llr])
    assert costs[0].sum() > costs[1].sum() > costs[-1].sum()


def test_it_proves_only_a_hard_decision_that_is_a_codeword():
    result = lpdec.OSDDecoder(codes.hamming(3)).decode([[1.0] * 7, [-1.0] + [2.0] * 6])
    assert result.status.tolist() == [Status.CERTIFIED, Status.CODEWORD]
