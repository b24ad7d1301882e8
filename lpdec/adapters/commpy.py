"""In the place of CommPy's ldpc_bp_decode."""

import functools
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike, NDArray

from lpdec._support import validate
from lpdec._support.validate import Floats
from lpdec.adapters import _common
from lpdec.codes.code import Code, as_code
from lpdec.codes.matrix import from_ones
from lpdec.decoders.lp import AdaptiveCutDecoder

__all__ = ["code_params", "ldpc_decode", "link_decoder"]

_LLR_LIMIT = 500  # CommPy's own

_cached = functools.lru_cache(maxsize=4)(_common.build)


def ldpc_decode(
    llr_vec: ArrayLike | None = None,
    ldpc_code_params: Mapping[str, Any] | None = None,
    decoder_algorithm: str | None = None,
    n_iters: int | None = None,
    *,
    decoder: _common.Factory = AdaptiveCutDecoder,
    llr: ArrayLike | None = None,
    params: Mapping[str, Any] | None = None,
) -> tuple[NDArray[np.int8], Floats]:
    """The words and their output LLRs, each (n,) or (n, b), for a flat array of b n LLRs.

    `decoder_algorithm` and `n_iters` are ldpc_bp_decode's, and are ignored. `llr` and `params`
    are other names for the first two arguments.
    """
    llr = _common.either(llr_vec=llr_vec, llr=llr)
    params = _common.either(ldpc_code_params=ldpc_code_params, params=params)
    if llr is None or params is None:
        raise TypeError("ldpc_decode() needs llr_vec and ldpc_code_params")
    code = _code(params)
    if np.ndim(llr) != 1:
        raise ValueError(f"llr must be flat, one block after another, not shape {np.shape(llr)}")
    result = _cached(decoder, code).decode(_common.blocks(llr, code.n))
    soft = _common.soft_output(result.x, _LLR_LIMIT)
    return result.bits.T.squeeze().astype(np.int8), soft.T.squeeze()


def link_decoder(
    params: Mapping[str, Any], *, decoder: _common.Factory = AdaptiveCutDecoder, negate: bool = True
) -> Callable[[ArrayLike], NDArray[np.int8]]:
    """A function for LinkModel, from the soft demodulator's output to the flat message bits.

    That output is log P(1) / P(0). Pass `negate=False` if your receiver has turned it already.
    """
    inner = _common.build(decoder, _code(params))

    # LinkModel counts its decoder's arguments, and would count a method's self.
    def decode(received: ArrayLike) -> NDArray[np.int8]:
        llr = _common.blocks(received, inner.code.n)
        return inner.code.message(inner(-llr if negate else llr)).ravel().astype(np.int8)

    return decode


def code_params(code: Code, *, reorder: bool = False) -> dict[str, Any]:
    """Parameters for CommPy's encoder and decoder, in the place of get_ldpc_code_params().

    Its encoder needs the message in the first k bits, so other codes get no generator matrix.
    With `reorder`, the bits of the information set move to the front, and the others follow.
    """
    message = as_code(code).information_set
    if validate.flag(reorder, "reorder"):
        return code_params(Code(code.H[:, np.r_[message, np.delete(np.arange(code.n), message)]]))
    params = {
        "n_vnodes": code.n,
        "n_cnodes": code.m,
        "parity_check_matrix": scipy.sparse.csc_matrix(code.H, dtype=np.int8),
    }
    if not np.array_equal(message, np.arange(code.k)):
        return _ForDecodingOnly(params)
    generator = scipy.sparse.csr_matrix(code.G[:, code.k :].T, dtype=int)
    return {**params, "generator_matrix": generator}


class _ForDecodingOnly(dict[str, Any]):
    """Finding no generator matrix, CommPy's encoder asks for the degrees, to build its own."""

    def __missing__(self, key: str) -> Any:
        if key != "cnode_deg_list":
            raise KeyError(key)
        raise ValueError(
            "CommPy's encoder puts the message in the first k bits, and this code's message lies "
            "elsewhere; use code_params(code, reorder=True), or encode with code.encode()"
        )

    def copy(self) -> "_ForDecodingOnly":
        return _ForDecodingOnly(self)


def _code(params: Mapping[str, Any]) -> Code:
    if params.get("parity_check_matrix") is not None:
        return Code(params["parity_check_matrix"])
    m, degrees = params["n_cnodes"], np.asarray(params["cnode_deg_list"])
    lists = np.reshape(params["cnode_adj_list"], (m, -1))
    columns = lists[np.arange(lists.shape[1]) < degrees[:, None]]
    return Code(from_ones(np.arange(m).repeat(degrees), columns, (m, params["n_vnodes"])))
