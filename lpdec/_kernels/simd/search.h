/* The loops of enumeration: elimination on columns, the syndrome trellis, and counting patterns. */

typedef uint8_t voctet __attribute__((vector_size(BYTES), may_alias));

INLINE void clear_row(uint64_t *columns, size_t stride, int words, int from, int to, int row,
                      int source, const uint64_t *pivot) {
    vword *target = (vword *)(columns + (row >> 6) * stride);
    const vword *other = (const vword *)(columns + (source >> 6) * stride);
    uint64_t lacking = source != row;
    for (int j = from / DOUBLES; j * DOUBLES < to; j++) {
        vword added = other[j] >> (source & 63) & lacking;
        vword mask = -((target[j] >> (row & 63) & 1) ^ added);
        target[j] ^= added << (row & 63);
        for (int w = 0; w < words; w++) ((vword *)(columns + w * stride))[j] ^= mask & pivot[w];
    }
}

static TARGET void pivot_columns(uint64_t *columns, size_t stride, int words, int from, int to,
                                 int row, int source, const uint64_t *pivot) {
    const uint64_t first[2] = {pivot[0], pivot[words > 1]}; /* which the stores cannot alias */
    if (words == 1) clear_row(columns, stride, 1, from, to, row, source, first);
    else if (words == 2) clear_row(columns, stride, 2, from, to, row, source, first);
    else clear_row(columns, stride, words, from, to, row, source, pivot);
}

#ifdef NATIVE
INLINE voctet min_octet(voctet a, voctet b) { return (voctet)NATIVE(min_epu8)((WIDE)a, (WIDE)b); }
#else
INLINE voctet min_octet(voctet a, voctet b) {
    voctet out;
    for (int i = 0; i < BYTES; i++) out[i] = a[i] < b[i] ? a[i] : b[i];
    return out;
}
#endif

/* Byte i of the result is byte i ^ flip of the argument. */
INLINE voctet permuted(voctet bytes, int flip) {
#ifdef NATIVE
    vint quads;
    voctet within;
    for (int i = 0; i < FLOATS; i++) quads[i] = i;
    for (int i = 0; i < BYTES; i++) within[i] = i & 15;
    quads ^= flip >> 2;
    within ^= (uint8_t)(flip & 3);
#if BYTES == 64
    WIDE moved = _mm512_permutexvar_epi32((WIDE)quads, (WIDE)bytes);
#else
    WIDE moved = _mm256_permutevar8x32_epi32((WIDE)bytes, (WIDE)quads);
#endif
    return (voctet)NATIVE(shuffle_epi8)(moved, (WIDE)within);
#else
    vword v = (vword)bytes;
    if (flip & 1) v = (v & 0x00ff00ff00ff00ff) << 8 | (v >> 8 & 0x00ff00ff00ff00ff);
    if (flip & 2) v = (v & 0x0000ffff0000ffff) << 16 | (v >> 16 & 0x0000ffff0000ffff);
    if (flip & 4) v = rotate(v, 32);
    return (voctet)(flip & 8 ? (vword){v[1], v[0]} : v);
#endif
}

INLINE voctet saturating_sum(voctet bytes, uint8_t cost) {
    return min_octet(bytes, (uint8_t)~cost - (voctet){0}) + cost;
}

static TARGET void trellis_end(uint8_t *table, const uint8_t *costs, int checks) {
    table[0] = 0;
    for (int bit = 0; bit < checks; bit++) {
        int size = 1 << bit;
        for (int i = 0; i < size && size < BYTES; i++)
            table[size + i] = table[i] + costs[bit] < 255 ? table[i] + costs[bit] : 255;
        for (int i = 0; i < size / BYTES; i++)
            ((voctet *)(table + size))[i] = saturating_sum(((voctet *)table)[i], costs[bit]);
    }
}

static TARGET void trellis_step(const uint8_t *later, uint8_t *earlier, int size, int column,
                                uint8_t cost) {
    const voctet *from = (const voctet *)later;
    for (int i = 0; i < size / BYTES; i++) {
        voctet flipped = permuted(from[i ^ column / BYTES], column % BYTES);
        ((voctet *)earlier)[i] = min_octet(from[i], saturating_sum(flipped, cost));
    }
}

static TARGET void count_patterns(const float *restrict before, int shift, float weight,
                                  float *restrict after) {
    for (int i = 0; i < LP_BINS; i++) after[i] = weight * (before[i] + before[i - shift]);
}
