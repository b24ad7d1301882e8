"""The ternary (11,6) Golay code as a FactorGraph, on 3-PSK with Gaussian noise."""

import numpy as np
from common import Run

import lpdec

frames = 5 if Run(__doc__).quick else 100
H = np.array([np.roll([1, 2, 2, 2, 1, 0, 1, 0, 0, 0, 0], shift) for shift in range(11)])

graph = lpdec.FactorGraph()
for i in range(11):
    graph.add_variable(i, 3)
for j, row in enumerate(H):
    graph.add_factor(j, np.flatnonzero(row), lambda *x, h=row[row > 0]: h @ x % 3 == 0)

rng, points, sigma = np.random.default_rng(0), np.exp(2j * np.pi * np.arange(3) / 3), 0.55
word = np.array([2, 0, 1, 2, 1, 1, 0, 0, 0, 0, 0])  # the generator polynomial
assert not np.any(H @ word % 3)
right = certified = 0
for noise in rng.normal(0, sigma, (frames, 11, 2)) @ [1, 1j]:
    y = points[word] + noise
    result = graph.solve(
        dict(enumerate(-(abs(y[:, None] - points) ** 2) / (2 * sigma**2))), log=True
    )
    right += list(result.configuration.values()) == word.tolist()
    certified += result.certified
print(f"{frames} frames: {right} decoded rightly, {certified} certified")
