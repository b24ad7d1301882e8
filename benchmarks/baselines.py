"""What lpdec is measured against. Each function returns the CPU seconds of each frame."""

import time

import numpy as np

import lpdec
from lpdec import _cutsearch
from lpdec.codes.code import graph_of
from lpdec.solvers.polytopes import subsets
from lpdec.solvers.rows import Rows


def violated(code, x):
    syndrome = np.zeros(code.m, np.uint8)
    return Rows(*_cutsearch.check_cuts(graph_of(code), x, syndrome, 1e-6))


def highs_adaptive(code, llr, objectives=None):
    """Adaptive LP decoding on HiGHS. Only the time inside addRows and run counts.

    Presolve is off, each frame has one model, and each round adds all violated cuts and starts
    from the last basis.
    """
    import highspy

    seconds, columns = np.zeros(len(llr)), np.arange(code.n, dtype=np.int32)
    for frame, cost in enumerate(llr):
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
            seconds[frame] += time.process_time() - start
            x = np.array(highs.getSolution().col_value)
        if objectives is not None:
            objectives.append(cost @ x)
    return seconds


def plain_cvxopt(code, llr):
    """The obvious loop: all n variables, 2n rows for the box, every cut kept. Solver time only."""
    from cvxopt import matrix, solvers, spmatrix

    index = np.arange(code.n)[:, None]
    box = Rows.stack(Rows.of(index, -1, 0), Rows.of(index, 1, 1))
    seconds = np.zeros(len(llr))
    for frame, cost in enumerate(llr):
        rows, x = box, (cost < 0).astype(float)
        while len((cuts := violated(code, x)).limits):
            rows = Rows.stack(rows, cuts)
            G = spmatrix(matrix(rows.values), matrix(rows.rows), matrix(rows.columns))
            arguments = matrix(cost), G, matrix(rows.limits)
            start = time.process_time()
            answer = solvers.lp(
                *arguments, solver="glpk", options={"glpk": {"msg_lev": "GLP_MSG_OFF"}}
            )
            seconds[frame] += time.process_time() - start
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
    seconds = np.zeros(len(llr))
    for frame, (cost, syndrome) in enumerate(zip(llr, code.syndrome(llr < 0), strict=True)):
        decoder.update_channel_probs(1 / (1 + np.exp(np.abs(cost))))
        start = time.process_time()
        decoder.decode(syndrome)
        seconds[frame] += time.process_time() - start
    return seconds


def highs_written_isi(code, channel, y, objectives):
    """Section VII of Flanagan's paper in full, on HiGHS with its defaults. Only run() counts."""
    import highspy
    from scipy import sparse

    n, memory = code.n, len(channel.taps) - 1
    branch, state = np.arange(2 << memory), np.arange(1, 1 << memory)[:, None]
    inputs = branch[:, None] >> np.arange(memory + 1) & 1
    ends = sparse.kron(sparse.eye(n - 1, n), 1.0 * (branch % (1 << memory) == state))
    starts = sparse.kron(sparse.eye(n - 1, n, k=1), 1.0 * (branch // 2 == state))
    ones = sparse.kron(sparse.eye(n), inputs[:, :1].T).tocsr()
    supports = [np.flatnonzero(row) for row in code.H.toarray()]
    words = [subsets(len(bits), 0).T for bits in supports]
    A = sparse.bmat(
        [
            [sparse.kron(sparse.eye(n), np.ones((1, len(branch)))), None],
            [None, sparse.block_diag([np.ones((1, even.shape[1])) for even in words])],
            [ends - starts, None],
            [-ones[np.concatenate(supports)], sparse.block_diag(words)],
        ],
        format="csr",
    )
    A.eliminate_zeros()
    b, width = 1.0 * (np.arange(A.shape[0]) < n + code.m), A.shape[1]
    taps = np.array(channel.taps) * (np.arange(n)[:, None] >= np.arange(memory + 1))
    seconds = np.zeros(len(y))
    for frame, outputs in enumerate(y):
        cost = (
            (outputs[:, None] - taps @ (1 - 2 * inputs).T) ** 2 / (2 * channel.sigma**2)
        ).ravel()
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.addVars(width, np.zeros(width), np.full(width, highspy.kHighsInf))
        highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
        highs.addRows(len(b), b, b, A.nnz, A.indptr, A.indices, A.data)
        start = time.process_time()
        highs.run()
        seconds[frame] = time.process_time() - start
        objectives.append(highs.getObjectiveValue())
    return seconds


def each_seconds(function, frames):
    seconds = np.zeros(len(frames))
    for i, frame in enumerate(frames):
        start = time.process_time()
        function(frame)
        seconds[i] = time.process_time() - start
    return seconds


def awgn_frames(code, ebn0, count, seed=1):
    """The LLRs of random codewords."""
    rng = np.random.default_rng(seed)
    channel = lpdec.AWGN.from_ebn0(ebn0, code.rate)
    return channel.llr(channel.transmit(code.encode(rng.integers(0, 2, (count, code.k))), rng))
