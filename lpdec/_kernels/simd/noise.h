/* The common path of the Gaussian sampler in _channels.pyx. */

typedef uint64_t vword __attribute__((vector_size(BYTES), may_alias));

INLINE vword rotate(vword value, int count) { return value << count | value >> (64 - count); }

INLINE vdouble look_up(const double *values, vword index) {
#if BYTES == 64
    return _mm512_i64gather_pd((__m512i)index, values, 8);
#elif BYTES == 32
    return (vdouble){values[index[0]], values[index[1]], values[index[2]], values[index[3]]};
#else
    return (vdouble){values[index[0]], values[index[1]]};
#endif
}

static TARGET void ziggurat(uint64_t *state, const double *edge, int count, double *x,
                            uint64_t *layer, double *beyond) {
    for (int lane = 0; lane < LP_STREAMS; lane += DOUBLES) {
        vword *words = (vword *)(state + lane);
        int step = LP_STREAMS / DOUBLES;
        vword a = words[0], b = words[step], c = words[2 * step], d = words[3 * step];
        for (int i = lane; i < count; i += LP_STREAMS) {
            vword bits = rotate(a + d, 23) + a, shifted = b << 17;
            c ^= a, d ^= b, b ^= c, a ^= d, c ^= shifted, d = rotate(d, 45);
            /* 52 bits under the exponent of 2 are uniform from 2 to 4. */
            vdouble uniform = (vdouble)(bits >> 12 | 1ULL << 62) - 3;
            vdouble value = uniform * look_up(edge, bits & 255);
            *(vdouble *)(x + i) = value;
            *(vword *)(layer + i) = bits & 255;
            *(vdouble *)(beyond + i) =
                (vdouble)((vlong)value & INT64_MAX) - look_up(edge + 1, bits & 255);
        }
        words[0] = a, words[step] = b, words[2 * step] = c, words[3 * step] = d;
    }
}

static TARGET void modulate(const uint8_t *restrict bits, const double *restrict noise,
                            double sigma, int count, double *restrict y) {
    for (int i = 0; i < count; i++) y[i] = (1 - 2 * bits[i]) + sigma * noise[i];
}
