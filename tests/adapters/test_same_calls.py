"""The same calls on each host's own decoder and on ours."""

import copy
import functools
import pickle

import numpy as np
import pytest
from test_hosts import host

import lpdec
from lpdec import adapters, codes

# No two columns share two rows, so every decoder corrects any one error.
CODE = codes.array(7, 3)
H = CODE.H.toarray()
WORDS = CODE.encode(np.random.default_rng(0).integers(2, size=(6, CODE.k)))
ERRORS = np.eye(CODE.n, dtype=np.uint8)[::9]
LLR = 3 * (1.0 - 2 * (WORDS ^ ERRORS))


def assert_same(ours, theirs):
    """Nested answers have the same values, shapes and dtypes."""
    if isinstance(theirs, list | tuple):
        for pair in zip(ours, theirs, strict=True):
            assert_same(*pair)
    else:
        np.testing.assert_array_equal(np.asarray(ours), np.asarray(theirs), strict=True)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("input_type", ["hard", "soft"])
@pytest.mark.parametrize("shape", [(23,), (46,), (5, 23), (2, 3, 69)])
def test_komm(input_type, shape):
    komm = host("komm")
    code, rng = komm.GolayCode(), np.random.default_rng(1)  # perfect, so bits never tie
    y = rng.integers(2, size=shape) if input_type == "hard" else rng.normal(size=shape)
    ours = adapters.komm.Decoder(code, input_type=input_type, decoder=lpdec.MLDecoder)
    theirs = komm.ExhaustiveCodewordDecoder(code, input_type=input_type)
    assert_same(
        *(
            [d.decode(y), d.decode(input=y.tolist()), d.decode_to_codeword(y), d.input_type]
            for d in (ours, theirs)
        )
    )


def test_komms_bits_are_not_taken_for_llrs_in_silence(recwarn):
    komm = host("komm")
    code = komm.HammingCode(3)
    soft, word = adapters.komm.Decoder(code), code.encode([1, 0, 1, 1])
    for llr in (1 - 2 * word, 3 * word + 1, np.ones(7), np.zeros(7, int)):
        soft.decode(llr)
    assert not recwarn
    for bits in (word, word.astype(float), np.ones(7, int), np.r_[2, word[1:]]):
        with pytest.warns(UserWarning, match='input_type="hard"') as caught:
            soft.decode(bits)
        assert caught[0].filename == __file__
    with pytest.raises(TypeError, match='input_type="hard"'):
        soft.decode(word.astype(bool))
    for kind in (adapters.komm.Decoder, komm.ExhaustiveCodewordDecoder):
        with pytest.raises(ValueError, match="0"):
            kind(code, input_type="hard").decode(1 - 2 * word)
        with pytest.raises(ValueError, match="hard"):
            kind(code, input_type="firm")


@pytest.mark.parametrize(
    "options",
    [
        {"error_rate": 0.05},
        {"error_rate": 0.3, "error_channel": [0.05] * 49, "channel_probs": None},
        {"error_rate": 0.05, "channel_probs": [None], "max_iter": 9, "bp_method": "product_sum"},
        {"error_rate": 0.05, "channel_probs": [], "input_vector_type": "A"},
        {"error_channel": [0.3] * 49, "channel_probs": np.full(49, 0.05)},
    ],
)
def test_ldpc(options):
    def calls(kind):
        decoder = kind(H, **options)
        seen = [decoder.error_rate, decoder.channel_probs, decoder.log_prob_ratios]
        seen += [decoder.max_iter, decoder.schedule, decoder.check_count, decoder.bit_count]
        for vector in (CODE.syndrome(ERRORS[1]), (WORDS[2] ^ ERRORS[2]).astype(int)):
            seen += [decoder.decode(vector), decoder.converge, decoder.decoding.tolist()]
            seen += [decoder.log_prob_ratios < 0, np.isfinite(decoder.log_prob_ratios)]
        error = ERRORS.sum(axis=0, dtype=np.uint8)
        decoder.update_channel_probs(value=np.where(error, 0.49, 1e-4))
        decoder.error_channel = decoder.error_rate = None
        decoder.input_vector_type = "s"
        seen += [decoder.decode(CODE.syndrome(error)), decoder.input_vector_type]
        decoder.error_channel = np.where(ERRORS[3], 1e-30, 0.1)
        decoder.error_rate = 0.02
        return [*seen, decoder.error_channel, decoder.decode(CODE.syndrome(ERRORS[3]))]

    assert_same(calls(adapters.ldpc.Decoder), calls(host("ldpc").BpDecoder))


def test_ldpc_with_a_square_matrix():
    ring = (np.eye(7) + np.roll(np.eye(7), 1, 1)).astype(np.uint8)
    for kind in (adapters.ldpc.Decoder, host("ldpc").BpDecoder):
        with pytest.raises(ValueError, match="input_vector_type"):
            kind(ring, error_rate=0.1)
        decoder = kind(ring, error_rate=0.1, input_vector_type="syndrome")
        assert decoder.decode(ring[:, 0]).tolist() == [1, 0, 0, 0, 0, 0, 0]
        decoder.input_vector_type = "received_vector"
        assert not decoder.decode(ring[:, 0]).any()
        with pytest.raises(ValueError, match="input_vector_type"):
            decoder.input_vector_type = "auto"


def test_ldpcs_soft_output_is_sum_products():
    tree, syndrome = np.array([[1, 1, 1, 1]]), np.array([1])
    options = {"error_channel": [0.4, 0.1, 0.05, 0.2], "bp_method": "product_sum"}
    ours = adapters.ldpc.Decoder(tree, decoder=lpdec.SumProductDecoder, **options)
    theirs = host("ldpc").BpDecoder(tree, **options)
    assert_same(ours.decode(syndrome), theirs.decode(syndrome))
    assert ours.log_prob_ratios == pytest.approx(theirs.log_prob_ratios, abs=1e-3)


@pytest.mark.parametrize("frames", [1, 6])
def test_commpy(frames):
    params = adapters.commpy.code_params(CODE)
    arguments = {"ldpc_code_params": params, "decoder_algorithm": "SPA", "n_iters": 20}
    answers = [
        decode(llr_vec=LLR[:frames].flatten(), **arguments)
        for decode in (adapters.commpy.ldpc_decode, host("commpy.channelcoding").ldpc_bp_decode)
    ]
    assert_same(*((words, np.sign(soft)) for words, soft in answers))
    assert_same(adapters.commpy.ldpc_decode(llr=LLR[:frames].ravel(), params=params), answers[0])
    with pytest.raises(TypeError, match="same argument"):
        adapters.commpy.ldpc_decode(LLR[0], params, llr=LLR[0])


def test_commpys_encoder_with_a_message_that_is_not_in_front():
    encode = host("commpy.channelcoding").triang_ldpc_systematic_encode
    message, params = CODE.message(WORDS[0]), adapters.commpy.code_params(CODE)
    for same in (params, params.copy(), copy.deepcopy(params)):
        with pytest.raises(ValueError, match=r"first k bits.*reorder=True"):
            encode(message, same)
    params = adapters.commpy.code_params(CODE, reorder=True)
    word = encode(message, params)
    assert word.tolist() == [*message, *np.delete(WORDS[0], CODE.information_set)]
    assert np.array_equal(
        adapters.commpy.link_decoder(params)(2.0 * (word ^ ERRORS[1]) - 1), message
    )


@pytest.mark.parametrize("precision", ["single", "double"])
@pytest.mark.parametrize("shape", [(6, 49), (2, 3, 49)])
def test_sionna(shape, precision):
    ldpc, torch = host("sionna.phy.fec.ldpc"), host("torch")
    logits = torch.tensor(-LLR).reshape(shape)

    def calls(kind):
        decoder = kind(H, num_iter=5, precision=precision, v2c_callbacks=None)
        seen = [decoder(logits), decoder(logits, num_iter=7), decoder(logits[0]), decoder.pcm]
        seen += [decoder.n, decoder.coderate, decoder.num_edges, decoder.num_iter, decoder.llr_max]
        decoder = kind(H, return_state=True, hard_out=False, llr_max=6, precision=precision)
        output, state = decoder(logits)
        seen += [output, state, *decoder(logits, msg_v2c=state)]
        decoder.llr_max = None
        output = pickle.loads(pickle.dumps(decoder))(8 * logits)[0]
        return [*seen, output.sign(), output.abs() > 20, output.isfinite()]

    ours, theirs = calls(adapters.sionna.Decoder), calls(ldpc.LDPCBPDecoder)
    for i in range(9, 13):  # Message passing is less sure of a bit than the LP is.
        ours[i], theirs[i] = ours[i].sign(), theirs[i].sign()
    assert_same(ours, theirs)
    with pytest.raises(TypeError, match="c2v_callbacks"):
        adapters.sionna.Decoder(H, c2v_callbacks=[print])


def test_sionnas_soft_output_is_message_passings():
    ldpc, torch = host("sionna.phy.fec.ldpc"), host("torch")
    logits = torch.tensor(-LLR * np.random.default_rng(4).uniform(0.5, 2, LLR.shape))
    options = {"hard_out": False, "llr_max": None, "num_iter": 4, "cn_update": "minsum"}
    decoder = functools.partial(lpdec.MinSumDecoder, max_iterations=4)
    ours = adapters.sionna.Decoder(H, decoder=decoder, **options)(logits).numpy()
    assert ours == pytest.approx(ldpc.LDPCBPDecoder(H, **options)(logits).numpy(), rel=1e-3)
    assert np.abs(ours).max() > 40


@pytest.mark.parametrize(("k", "n", "bits"), [(60, 120, None), (37, 100, 4), (310, 420, 2)])
def test_sionnas_rate_matched_5g_codes(k, n, bits):
    ldpc, torch = host("sionna.phy.fec.ldpc"), host("torch")
    encoder, rng = ldpc.LDPC5GEncoder(k, n, num_bits_per_symbol=bits), np.random.default_rng(2)
    messages = torch.tensor(rng.integers(2, size=(2, 4, k)), dtype=torch.float32)
    words = encoder(messages)
    logits = 8 * (2 * words - 1 + 0.5 * torch.tensor(rng.normal(size=words.shape)))
    assert ((logits > 0) != words).any()
    for kind in (adapters.sionna.Decoder5G, ldpc.LDPC5GDecoder):
        assert_same(kind(encoder)(logits, num_iter=30), messages)
        assert_same(kind(encoder, return_infobits=False, cn_schedule="layered")(logits), words)
        rounds = 4 * encoder(messages[0], rv=[0, 2]) - 2
        assert_same(kind(encoder, harq_mode=True)(rounds, rv=[0, 2]), messages[0])


def test_ml_decoding_of_a_5g_code_is_exhaustive_search():
    ldpc, torch = host("sionna.phy.fec.ldpc"), host("torch")
    encoder = ldpc.LDPC5GEncoder(12, 30)
    messages = (torch.arange(2**12)[:, None] >> torch.arange(12) & 1).float()
    # Far louder than the logit that Sionna gives the filler bits.
    logits = torch.tensor(np.random.default_rng(3).normal(0, 100, (20, 30)), dtype=torch.float32)
    decoded = adapters.sionna.Decoder5G(encoder, decoder=lpdec.MLDecoder)(logits)
    assert_same(decoded, messages[(logits @ encoder(messages).T).argmax(dim=1)])
