import numpy as np
import pytest
from reference import codewords, lp_optimum, noisy_llr, same_rate
from scipy import special

import lpdec
from lpdec import Status, codes
from lpdec._kernels.simd import dispatch

TANNER = codes.tanner()


def flooding(H, llr, iterations, scaling=None):
    """Textbook message passing on one frame, in double precision. Returns the posterior LLRs."""
    messages = np.zeros(H.shape)
    for _ in range(iterations):
        incoming = llr + messages.sum(axis=0) - messages
        for check, bit in np.argwhere(H):
            others = incoming[check, (H[check] == 1) & (np.arange(len(llr)) != bit)]
            if scaling:
                messages[check, bit] = scaling * np.prod(np.sign(others)) * np.abs(others).min()
            else:
                messages[check, bit] = 2 * np.arctanh(np.prod(np.tanh(others / 2)))
    return llr + messages.sum(axis=0)


@pytest.mark.parametrize("scaling", [None, 1.0, 0.75])
@pytest.mark.parametrize("code", [codes.random_ldpc(30, 15, seed=1), codes.bch(63, 51)], ids=repr)
def test_messages_match_the_textbook(code, scaling, simd):
    llr, H = noisy_llr(code, lpdec.AWGN(0.8), 20, 1), code.H.toarray()
    options = {"scaling": scaling} if scaling else {}
    kind = lpdec.MinSumDecoder if scaling else lpdec.SumProductDecoder
    result = kind(code, max_iterations=3, **options).decode(llr)
    assert not result.certified.any()
    assert np.all(result.iterations[~result.is_codeword] == 3)
    for row, x, count in zip(llr, result.x, result.iterations, strict=True):
        assert x == pytest.approx(special.expit(-flooding(H, row, count, scaling)), abs=1e-4)


def test_sum_product_is_exact_on_one_heavy_check():
    llr = np.r_[-0.4, np.full(299, 6.0)]
    x = lpdec.SumProductDecoder(lpdec.Code(np.ones((1, 300))), max_iterations=1).decode(llr).x
    assert x[0] == pytest.approx(special.expit(0.4 - 2 * np.arctanh(np.tanh(3) ** 299)), abs=1e-4)


@pytest.mark.parametrize("kind", [lpdec.SumProductDecoder, lpdec.MinSumDecoder, lpdec.ADMMDecoder])
def test_no_size_of_llr_gives_nan(kind, simd):
    rng = np.random.default_rng(0)
    sizes = [0, 5e-324, 1e-300, 1e-40, 1, 90, 1e30, 1e39, 1.7e308, np.inf]
    llr = np.r_[rng.choice(sizes, (40, 155)), np.repeat(sizes, 155).reshape(-1, 155)]
    result = kind(TANNER, max_iterations=200).decode(llr * rng.choice([1, 1, 1, -1], llr.shape))
    assert np.all((result.x >= 0) & (result.x <= 1))
    assert not np.isnan(result.objective).any()
    assert not np.isnan(result.bound).any()


@pytest.mark.parametrize(
    "code", [codes.random_ldpc(30, 15, seed=1), codes.random_ldpc(30, 9, seed=1)], ids=repr
)
def test_admm_converges_to_the_lp_optimum(code, simd):
    llr = noisy_llr(code, lpdec.AWGN(0.8), 8, 2)
    result = lpdec.ADMMDecoder(code, max_iterations=20_000).decode(llr)
    expected = np.array([lp_optimum(code, row) for row in llr])
    assert result.objective == pytest.approx(expected, abs=5e-3)
    assert np.all((expected - 5e-3 < result.bound) & (result.bound <= expected + 1e-9))
    assert Status.PSEUDOCODEWORD in result.status


def test_admm_proves_what_the_simplex_proves():
    llr = noisy_llr(TANNER, lpdec.AWGN(0.85), 500, 3)
    admm, exact = lpdec.ADMMDecoder(TANNER).decode(llr), lpdec.AdaptiveLPDecoder(TANNER).decode(llr)
    assert np.array_equal(admm.bits[admm.certified], exact.bits[admm.certified])
    assert exact.certified[admm.certified].all()
    assert admm.certified.sum() >= 0.99 * exact.certified.sum()
    penalised = lpdec.ADMMDecoder(TANNER, penalty=0.8).decode(llr)
    assert exact.certified[penalised.certified].all()
    assert penalised.is_codeword.sum() > exact.is_codeword.sum()


@pytest.mark.parametrize(
    "kind", [lpdec.AdaptiveCutDecoder, lpdec.MLDecoder, lpdec.ADMMDecoder, lpdec.SumProductDecoder]
)
def test_all_instruction_sets_agree_to_the_last_bit(kind, simd):
    def run():
        return kind(TANNER).decode(noisy_llr(TANNER, lpdec.AWGN(0.85), 100, 4))

    ours = run()
    dispatch.select("portable")
    for name, field in vars(run()).items():
        assert np.array_equal(field, vars(ours)[name]), name


@pytest.mark.parametrize("size", [1, 1.1, np.log(24)])
def test_min_sum_is_not_trapped_by_ties(size):
    code = codes.random_ldpc(200, 100, four_cycles=False, seed=1)
    flips = np.random.default_rng(0).random((1000, 200)) < 0.04
    assert lpdec.MinSumDecoder(code)(size * (1 - 2 * flips)).any(axis=1).mean() < 0.05


def test_erasures_are_peeled():
    code, word = codes.hamming(), codewords(codes.hamming())[-1]
    llr = np.where(np.arange(7) < 2, 0, np.inf * (1.0 - 2 * word))
    assert np.array_equal(lpdec.SumProductDecoder(code)(llr), word)


@pytest.mark.parametrize(
    ("ebn0", "errors", "frames"), [(1, 137, 287), (1.5, 127, 1094), (2, 108, 6282)]
)
def test_sum_product_matches_aff3ct_on_wimax(data, ebn0, errors, frames):
    code = lpdec.Code.load(data / "matrices/wimax_576_288.alist")
    channel = lpdec.AWGN.from_ebn0(ebn0, code.rate)
    [point] = lpdec.simulate(lpdec.SumProductDecoder(code), channel, max_errors=300)
    assert same_rate(point.frame_errors, point.frames, errors, frames)
