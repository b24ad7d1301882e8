"""Noise samplers: Gaussian, Bernoulli, the Polya urn and a first-order Markov chain.

Each takes 256 bits from the caller's numpy Generator and expands them with Blackman and Vigna's
xoshiro256++, inlined: a call into numpy for each sample would cost as much as decoding does.
"""

import numpy as np

from libc.math cimport exp, log, sqrt
from libc.stdint cimport int64_t, uint8_t, uint64_t

from lpdec._runtime cimport spend

ctypedef struct Random:
    uint64_t a, b, c, d


cdef Random seeded(rng) except *:
    a, b, c, d = rng.integers(1 << 64, size=4, dtype=np.uint64).tolist()
    return Random(a, b, c, d | 1)


cdef inline uint64_t rotate(uint64_t value, int count) noexcept nogil:
    return (value << count) | (value >> (64 - count))


cdef inline uint64_t draw(Random* r) noexcept nogil:
    cdef uint64_t result = rotate(r.a + r.d, 23) + r.a, shifted = r.b << 17
    r.c ^= r.a
    r.d ^= r.b
    r.b ^= r.c
    r.a ^= r.d
    r.c ^= shifted
    r.d = rotate(r.d, 45)
    return result


cdef inline double uniform(Random* r) noexcept nogil:
    """In [0, 1)."""
    return <int64_t>(draw(r) >> 11) * (1.0 / 9007199254740992.0)


# Marsaglia and Tsang's ziggurat: 256 layers of equal area under exp(-x^2 / 2). Layer i reaches
# out to edge[i], and lies wholly under the curve up to edge[i + 1].
cdef double TAIL = 3.6541528853610088
cdef double AREA = 0.004928673233974658
cdef double edge[257]
cdef double height[257]
edge[0], edge[1] = AREA / exp(-TAIL * TAIL / 2), TAIL
for layer in range(2, 256):
    edge[layer] = sqrt(-2 * log(AREA / edge[layer - 1] + exp(-edge[layer - 1] ** 2 / 2)))
edge[256] = 0
for layer in range(257):
    height[layer] = exp(-edge[layer] ** 2 / 2)


cdef inline double normal(Random* r) noexcept nogil:
    cdef uint64_t bits
    cdef int i
    cdef double x, beyond
    while True:
        bits = draw(r)
        i = bits & 255
        x = (<int64_t>bits >> 10) * (1.0 / 9007199254740992.0) * edge[i]
        if x * x < edge[i + 1] * edge[i + 1]:
            return x
        if i == 0:
            while True:
                beyond = -log(1 - uniform(r)) / TAIL
                if -2 * log(1 - uniform(r)) > beyond * beyond:
                    return TAIL + beyond if x > 0 else -TAIL - beyond
        if height[i] + uniform(r) * (height[i + 1] - height[i]) < exp(-x * x / 2):
            return x


def awgn(const uint8_t[::1] bits, double sigma, rng):
    """BPSK symbols, +1 for a 0, plus Gaussian noise."""
    result = np.empty(bits.shape[0])
    cdef double[::1] out = result
    cdef Random r = seeded(rng)
    cdef Py_ssize_t i
    with nogil:
        for i in range(bits.shape[0]):
            out[i] = (1 - 2 * bits[i]) + sigma * normal(&r)
    return result


def bernoulli(Py_ssize_t size, double p, rng):
    """Independent bits that are 1 with probability p."""
    if p == 0.5:
        octets = rng.integers(1 << 64, size=size // 64 + 1, dtype=np.uint64).astype("<u8")
        return np.unpackbits(octets.view(np.uint8), count=size)
    result = np.empty(size, np.uint8)
    cdef uint8_t[::1] out = result
    cdef Random r = seeded(rng)
    cdef Py_ssize_t i
    with nogil:
        for i in range(size):
            out[i] = uniform(&r) < p
    return result


def polya(double[:, ::1] urns, Py_ssize_t draws, double delta, rng):
    """Draw from each urn, a row of (red, black), adding `delta` of the colour drawn. Red is 1.

    The urns are updated, so that a later call goes on from them.
    """
    result = np.empty((urns.shape[0], draws), np.uint8)
    cdef uint8_t[:, ::1] out = result
    cdef Random r = seeded(rng)
    cdef Py_ssize_t urn, i
    cdef double red, black
    cdef int64_t work = 0
    with nogil:
        for urn in range(urns.shape[0]):
            red, black = urns[urn, 0], urns[urn, 1]
            for i in range(draws):
                if uniform(&r) * (red + black) < red:
                    out[urn, i] = 1
                    red += delta
                else:
                    out[urn, i] = 0
                    black += delta
            urns[urn, 0], urns[urn, 1] = red, black
            spend(&work, 8 * draws)
    return result


def markov(Py_ssize_t blocks, Py_ssize_t length, double alpha, double beta, rng):
    """Stationary chains with P(1 after 0) = alpha and P(0 after 1) = beta."""
    result = np.empty((blocks, length), np.uint8)
    cdef uint8_t[:, ::1] out = result
    cdef Random r = seeded(rng)
    cdef Py_ssize_t block, i
    cdef double chance
    cdef int64_t work = 0
    with nogil:
        for block in range(blocks):
            chance = alpha / (alpha + beta)
            for i in range(length):
                out[block, i] = uniform(&r) < chance
                chance = 1 - beta if out[block, i] else alpha
            spend(&work, 8 * length)
    return result
