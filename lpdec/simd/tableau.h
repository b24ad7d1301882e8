/* Row operations of the dense simplex tableau. loops.h has their contracts. */

#define BLOCK (LP_ROW_BLOCK / DOUBLES) /* vectors in a block of a row */

/* Adds the LP_ROW_BLOCK partial sums by halving, an order that no vector width changes. */
INLINE double total(vdouble *sums) {
    for (int half = BLOCK / 2; half; half /= 2)
        for (int b = 0; b < half; b++) sums[b] += sums[b + half];
    vdouble v = sums[0];
#if DOUBLES == 8
    return ((v[0] + v[4]) + (v[2] + v[6])) + ((v[1] + v[5]) + (v[3] + v[7]));
#elif DOUBLES == 4
    return (v[0] + v[2]) + (v[1] + v[3]);
#else
    return v[0] + v[1];
#endif
}

static TARGET double norm(const double *row, int width) {
    const vdouble *values = (const vdouble *)row;
    vdouble sums[BLOCK] = {{0}};
    for (int j = 0; j < width / DOUBLES; j += BLOCK)
        for (int b = 0; b < BLOCK; b++) sums[b] += values[j + b] * values[j + b];
    return total(sums);
}

static TARGET void combine(double *out, double *const *rows, const double *weights, int count,
                           int width) {
    for (int j = 0; j < width / DOUBLES; j += BLOCK) {
        vdouble sums[BLOCK] = {{0}};
        for (int r = 0; r < count; r++)
            for (int b = 0; b < BLOCK; b++) sums[b] += weights[r] * ((vdouble *)rows[r])[j + b];
        for (int b = 0; b < BLOCK; b++) ((vdouble *)out)[j + b] = sums[b];
    }
}

/* Lists the j with sign row[j] > least, in order. */
INLINE int candidates(const double *row, double sign, double least, int width, int *columns) {
    const vdouble *values = (const vdouble *)row;
    int count = 0;
#if BYTES == 64
    __m512i index = _mm512_set_epi32(15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0);
    for (int j = 0; j < width / DOUBLES; j += 2) {
        __mmask16 mask = _mm512_kunpackb(
            _mm512_cmp_pd_mask(sign * values[j + 1], _mm512_set1_pd(least), _CMP_GT_OQ),
            _mm512_cmp_pd_mask(sign * values[j], _mm512_set1_pd(least), _CMP_GT_OQ));
        _mm512_storeu_si512(columns + count, _mm512_maskz_compress_epi32(mask, index));
        count += __builtin_popcount(mask);
        index = _mm512_add_epi32(index, _mm512_set1_epi32(16));
    }
#elif BYTES == 32
    for (int start = 0; start < width; start += 64) {
        uint64_t mask = 0;
        for (int j = 0; j < 64 && start + j < width; j += DOUBLES) {
            __m256d above = (__m256d)(sign * values[(start + j) / DOUBLES] > least);
            mask |= (uint64_t)_mm256_movemask_pd(above) << j;
        }
        for (; mask; mask &= mask - 1) columns[count++] = start + __builtin_ctzll(mask);
    }
#else
    (void)values;
    for (int j = 0; j < width; j++) {
        columns[count] = j;
        count += sign * row[j] > least;
    }
#endif
    return count;
}

static TARGET int ratio_test(const double *row, double sign, double least, const double *reduced,
                             double bias, int width, int *columns) {
    int count = candidates(row, sign, least, width, columns), best = -1;
    /* Non-negative doubles order as their bits do, and integers compare without a branch. */
    int64_t smallest = INT64_MAX;
    for (int c = 0; c < count; c++) {
        int j = columns[c];
        double ratio = (__builtin_fabs(reduced[j]) + reduced[j] + 2 * bias) / (sign * row[j]);
        int64_t bits;
        memcpy(&bits, &ratio, sizeof bits);
        best = bits < smallest ? j : best;
        smallest = bits < smallest ? bits : smallest;
    }
    return best;
}

static TARGET void eliminate(double *pivot, double scale, double *const *rows,
                             const double *factors, int count, int width, double *norms) {
    vdouble *source = (vdouble *)pivot;
    int length = width / DOUBLES;
    for (int j = 0; j < length; j += BLOCK)
        for (int b = 0; b < BLOCK; b++) source[j + b] *= scale;
    for (int r = 0; r < count; r++) {
        vdouble *row = (vdouble *)rows[r];
        double factor = factors[r];
        if (!norms) {
            for (int j = 0; j < length; j += BLOCK)
                for (int b = 0; b < BLOCK; b++) row[j + b] += factor * source[j + b];
            continue;
        }
        vdouble sums[BLOCK] = {{0}};
        for (int j = 0; j < length; j += BLOCK)
            for (int b = 0; b < BLOCK; b++) {
                vdouble value = row[j + b] + factor * source[j + b];
                row[j + b] = value;
                sums[b] += value * value;
            }
        norms[r] = total(sums);
    }
}
