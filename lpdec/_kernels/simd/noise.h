/* The common path of the Gaussian sampler in _channels.pyx. */

typedef uint64_t vword __attribute__((vector_size(BYTES), may_alias));

INLINE vword rotate(vword value, int count) { return value << count | value >> (64 - count); }

#if BYTES > 16
INLINE __m256d two_pairs(const double *edge, uint64_t first, uint64_t second) {
    __m256d low = _mm256_castpd128_pd256(_mm_loadu_pd(edge + first));
    return _mm256_insertf128_pd(low, _mm_loadu_pd(edge + second), 1);
}
#endif

/* Each layer's edge and the next. They are neighbours, so one load fetches both. */
INLINE void look_up(const double *edge, const uint64_t *layer, vdouble *outer, vdouble *inner) {
#if BYTES == 64
    __m512d even = _mm512_castpd256_pd512(two_pairs(edge, layer[0], layer[2]));
    __m512d odd = _mm512_castpd256_pd512(two_pairs(edge, layer[1], layer[3]));
    even = _mm512_insertf64x4(even, two_pairs(edge, layer[4], layer[6]), 1);
    odd = _mm512_insertf64x4(odd, two_pairs(edge, layer[5], layer[7]), 1);
#elif BYTES == 32
    __m256d even = two_pairs(edge, layer[0], layer[2]), odd = two_pairs(edge, layer[1], layer[3]);
#endif
#if BYTES > 16
    *outer = NATIVE(unpacklo_pd)(even, odd), *inner = NATIVE(unpackhi_pd)(even, odd);
#else
    *outer = (vdouble){edge[layer[0]], edge[layer[1]]};
    *inner = (vdouble){edge[layer[0] + 1], edge[layer[1] + 1]};
#endif
}

/* +1 for each 0, and -1 for each 1. */
INLINE vdouble symbols(const uint8_t *bits) {
#if BYTES == 64
    vword wide = (vword)_mm512_cvtepu8_epi64(_mm_loadl_epi64((const __m128i *)bits));
#elif BYTES == 32
    int32_t four;
    memcpy(&four, bits, sizeof four);
    vword wide = (vword)_mm256_cvtepu8_epi64(_mm_cvtsi32_si128(four));
#else
    vword wide = {bits[0], bits[1]};
#endif
    return (vdouble)(wide << 63 | 1023ULL << 52);
}

/* One bit for each lane in which a > b. */
INLINE unsigned lanes_above(vdouble a, vdouble b) {
#if BYTES == 64
    return _mm512_cmp_pd_mask(a, b, _CMP_GT_OQ);
#elif BYTES == 32
    return _mm256_movemask_pd((__m256d)(a > b));
#else
    return (a[0] > b[0]) | (a[1] > b[1]) << 1;
#endif
}

static TARGET void ziggurat(uint64_t *state, int count, double *x, uint64_t *layer) {
    for (int lane = 0; lane < LP_STREAMS; lane += DOUBLES) {
        vword *words = (vword *)(state + lane);
        int step = LP_STREAMS / DOUBLES;
        vword a = words[0], b = words[step], c = words[2 * step], d = words[3 * step];
        for (int i = lane; i < count; i += LP_STREAMS) {
            vword bits = rotate(a + d, 23) + a, shifted = b << 17;
            c ^= a, d ^= b, b ^= c, a ^= d, c ^= shifted, d = rotate(d, 45);
            /* 52 bits under the exponent of 2 are uniform from 2 to 4. */
            *(vword *)(x + i) = bits >> 12 | 1ULL << 62;
            *(vword *)(layer + i) = bits & 255;
        }
        words[0] = a, words[step] = b, words[2 * step] = c, words[3 * step] = d;
    }
}

static TARGET uint64_t modulate(const uint8_t *bits, const double *edge, const uint64_t *layer,
                                const double *x, double sigma, double scale, double *y) {
    uint64_t doubtful = 0;
#pragma GCC unroll 16
    for (int i = 0; i < 64; i += DOUBLES) {
        vdouble outer, inner;
        look_up(edge, layer + i, &outer, &inner);
        vdouble value = (*(const vdouble *)(x + i) - 3) * outer;
        vdouble output = (symbols(bits + i) + sigma * value) * scale;
        memcpy(y + i, &output, sizeof output);
        doubtful |= (uint64_t)lanes_above((vdouble)((vlong)value & INT64_MAX), inner) << i;
    }
    return doubtful;
}
