"""Plain NumPy versions of the kernels, vectorised where that is natural.

`checks` is (m, d): the bits of each check of a code whose checks have equal weight.
"""

import numpy as np


def sorted_search(checks, x):
    order = np.argsort(-x[checks], axis=1)
    sums = np.cumsum(np.take_along_axis(x[checks], order, axis=1), axis=1)
    sizes = np.arange(1, checks.shape[1] + 1, 2)
    rows, size = np.nonzero(2 * sums[:, ::2] - sums[:, -1:] - (sizes - 1) > 1e-9)
    return rows, np.argsort(order[rows], axis=1) < sizes[size, None]


def linear_search(checks, x):
    values = x[checks]
    odd, distance = values > 0.5, np.abs(values - 0.5)
    even = np.flatnonzero(odd.sum(axis=1) % 2 == 0)
    odd[even, distance[even].argmin(axis=1)] ^= True
    rows = np.flatnonzero(np.where(odd, 1 - values, values).sum(axis=1) < 1 - 1e-9)
    return rows, odd[rows]


def eliminate(H, columns):
    H, rank = H.astype(bool), 0
    for column in columns:
        if len(below := np.flatnonzero(H[rank:, column])):
            H[[rank, rank + below[0]]] = H[[rank + below[0], rank]]
            H[H[:, column] & (np.arange(len(H)) != rank)] ^= H[rank]
            rank += 1
    return H, rank


def redundant_search(H, x):
    order = np.argsort(np.abs(x - 0.5), kind="stable")
    H = eliminate(H, order[(x[order] > 0) & (x[order] < 1)])[0]
    odd = H & (x > 0.5)
    even = np.flatnonzero(odd.sum(axis=1) % 2 == 0)
    odd[even, np.where(H[even], np.abs(x - 0.5), 1).argmin(axis=1)] ^= True
    return np.flatnonzero(np.where(odd, 1 - x, H * x).sum(axis=1) < 1 - 1e-9)


def polya(blocks, n, rho, delta, rng):
    noise, red = np.empty((n, blocks), bool), np.full(blocks, rho)
    for i in range(n):
        noise[i] = rng.random(blocks) * (1 + i * delta) < red
        red += delta * noise[i]
    return noise.T


def markov(blocks, n, alpha, beta, rng):
    noise, chance = np.empty((n, blocks), bool), alpha / (alpha + beta)
    for i in range(n):
        noise[i] = rng.random(blocks) < chance
        chance = np.where(noise[i], 1 - beta, alpha)
    return noise.T


def dual_simplex(checks, llr):
    """The same dense tableau, on the most violated cut. Returns the optimum."""
    x = (llr < 0).astype(float)
    tableau, reduced = np.diag(1 - 2 * x), np.abs(llr)
    while True:
        if (excess := np.abs(x - 0.5) - 0.5).max() > 1e-9:
            row, shortfall = (
                np.sign(0.5 - x[excess.argmax()]) * tableau[excess.argmax()],
                excess.max(),
            )
        else:
            rows, odd = linear_search(checks, x)
            if not len(rows):
                return x
            gaps = 1 - np.where(odd, 1 - x[checks[rows]], x[checks[rows]]).sum(axis=1)
            worst = gaps.argmax()
            row, shortfall = (1 - 2.0 * odd[worst]) @ tableau[checks[rows[worst]]], gaps[worst]
        q = np.where(row > 1e-7, reduced / np.maximum(row, 1e-7), np.inf).argmin()
        change = (np.arange(len(x)) == q) * (1 / row[q]) - row / row[q]
        moving = np.flatnonzero(tableau[:, q])
        x += tableau[:, q] * shortfall / row[q]
        tableau[moving] += np.outer(tableau[moving, q], change)
        reduced = reduced + reduced[q] * change


def _iterate(checks, llr, step, count):
    """Runs step() on the frames that are not yet codewords. Returns the words."""
    spread = np.eye(llr.shape[1])[checks.ravel()]
    words, active = llr < 0, np.arange(len(llr))
    state = np.zeros((2, len(llr), *checks.shape))
    for _ in range(count):
        unfinished = np.any(words[active][:, checks].sum(axis=2) % 2, axis=1)
        active, state = active[unfinished], state[:, unfinished]
        if not len(active):
            break
        words[active] = step(llr[active], state, lambda v: v.reshape(len(v), -1) @ spread)
    return words


def message_passing(checks, llr, exact):
    def step(llr, state, total):
        incoming = (llr + total(state[0]))[:, checks] - state[0]
        if exact:
            bias = np.tanh(incoming / 2)
            others = bias.prod(axis=2, keepdims=True) / np.where(bias, bias, 1)
            state[0] = 2 * np.arctanh(others.clip(-1 + 1e-15, 1 - 1e-15))
        else:
            size, sign = np.abs(incoming), np.sign(incoming)
            least = np.sort(size, axis=2)
            smallest = np.where(size == least[..., :1], least[..., 1:2], least[..., :1])
            state[0] = smallest * sign * sign.prod(axis=2, keepdims=True)
        return llr + total(state[0]) < 0

    return _iterate(checks, llr, step, 100)


def admm(checks, llr):
    """Stops at the first codeword, without a proof."""
    degree, counts = np.bincount(checks.ravel()), np.arange(1, checks.shape[1] + 1)

    def step(llr, state, total):
        z, u = state
        x = ((total(z - u) - llr / 3) / degree).clip(0, 1)
        target = 1.9 * x[:, checks] - 0.9 * z + u
        odd = target > 0.5
        nearest = np.abs(target - 0.5).argmin(axis=2)[..., None] == counts - 1
        odd ^= nearest & (odd.sum(axis=2, keepdims=True) % 2 == 0)
        w = np.where(odd, 1 - target, target)
        shift = ((1 - np.cumsum(-np.sort(-w), axis=2)) / counts).min(axis=2, keepdims=True)
        w = (w + shift.clip(0)).clip(0, 1)
        z[:] = np.where(odd, 1 - w, w)
        u[:] = target - z
        return x > 0.5

    return _iterate(checks, llr, step, 1000)
