"""What lpdec is measured against. Each function decodes the frames and returns CPU seconds."""

import time

import numpy as np

import lpdec
from lpdec import _cutsearch
from lpdec.solvers.rows import NO_ROWS, Rows


def violated(code, x):
    syndrome = np.zeros(code.m, np.uint8)
    return Rows(*_cutsearch.check_cuts(code._graph, x, syndrome, 1e-6))


def highs_adaptive(code, llr, objectives=None):
    """Adaptive LP decoding on HiGHS. Only the time inside addRows and run counts.

    Presolve is off, each frame has one model, and each round adds all violated cuts and starts
    from the last basis.
    """
    import highspy

    seconds, columns = 0.0, np.arange(code.n, dtype=np.int32)
    for cost in llr:
        highs = highspy.Highs()
        for option, value in {"output_flag": False, "presolve": "off", "threads": 1}.items():
            highs.setOptionValue(option, value)
        highs.addVars(code.n, np.zeros(code.n), np.ones(code.n))
        highs.changeColsCost(code.n, columns, cost)
        x = (cost < 0).astype(float)
        while count := len((cuts := violated(code, x)).limits):
            starts = np.searchsorted(cuts.rows, np.arange(count)).astype(np.int32)
            lower, indices = np.full(count, -highspy.kHighsInf), cuts.columns.astype(np.int32)
            start = time.process_time()
            highs.addRows(count, lower, cuts.limits, len(indices), starts, indices, cuts.values)
            highs.run()
            seconds += time.process_time() - start
            x = np.array(highs.getSolution().col_value)
        if objectives is not None:
            objectives.append(cost @ x)
    return seconds


def plain_cvxopt(code, llr):
    """The obvious loop: all n variables, 2n rows for the box, every cut kept. Solver time only."""
    from cvxopt import matrix, solvers, spmatrix

    index = np.arange(code.n)[:, None]
    box = Rows.stack(Rows.of(index, -1, 0), Rows.of(index, 1, 1))
    seconds = 0.0
    for cost in llr:
        rows, x = Rows.stack(NO_ROWS, box), (cost < 0).astype(float)
        while len((cuts := violated(code, x)).limits):
            rows = Rows.stack(rows, cuts)
            G = spmatrix(matrix(rows.values), matrix(rows.rows), matrix(rows.columns))
            arguments = matrix(cost), G, matrix(rows.limits)
            start = time.process_time()
            answer = solvers.lp(
                *arguments, solver="glpk", options={"glpk": {"msg_lev": "GLP_MSG_OFF"}}
            )
            seconds += time.process_time() - start
            x = np.array(answer["x"]).ravel()
    return seconds


def ldpc_package(code, llr, method="product_sum"):
    """The `ldpc` package's flooding decoder, up to 100 iterations. Only decode() counts."""
    import ldpc
    import scipy.sparse

    decoder = ldpc.BpDecoder(
        scipy.sparse.csr_matrix(code.H),
        error_rate=0.1,
        max_iter=100,
        bp_method=method,
        input_vector_type="syndrome",
    )
    seconds = 0.0
    for cost, syndrome in zip(llr, code.syndrome(llr < 0), strict=True):
        decoder.update_channel_probs(1 / (1 + np.exp(np.abs(cost))))
        start = time.process_time()
        decoder.decode(syndrome)
        seconds += time.process_time() - start
    return seconds


def awgn_frames(code, ebn0, count, seed=1):
    """The LLRs of random codewords."""
    rng = np.random.default_rng(seed)
    channel = lpdec.AWGN.from_ebn0(ebn0, code.rate)
    return channel.llr(channel.transmit(code.encode(rng.integers(0, 2, (count, code.k))), rng))
