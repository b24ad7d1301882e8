/* Sum-product and min-sum in single precision, one frame to a lane. */

/* Messages stay finite, so that a known bit's infinite LLR never meets its opposite. */
#define LARGEST_MESSAGE 1e25f
/* Past this size sum-product's message is min-sum's, less at most the log of the degree. */
#define LARGEST_EXACT 30.0f
/* The product of two exp(-x) is still a normal float. */
#define LARGEST_EXPONENT 42.0f

/* exp(-x) for 0 <= x <= LARGEST_EXPONENT, by Taylor's series on what is left of a power of 2. */
INLINE vfloat exp_minus(vfloat x) {
    vint power = __builtin_convertvector(x * 1.44269504f + 0.5f, vint);
    vfloat r = __builtin_convertvector(power, vfloat) * 0.693147181f - x;
    vfloat series =
        1 + r * (1 + r * (1 / 2.f + r * (1 / 6.f + r * (1 / 24.f + r * (1 / 120.f)))));
    return (vfloat)((vint)series - (power << 23));
}

/* log(x) for a positive normal x, by the series of artanh on a mantissa near 1. */
INLINE vfloat logarithm(vfloat x) {
    vint power = ((vint)x - (vint)splat(0.707106781f)) >> 23;
    vfloat mantissa = (vfloat)((vint)x - power * (1 << 23));
    vfloat t = (mantissa - 1) / (mantissa + 1), square = t * t;
    return __builtin_convertvector(power, vfloat) * 0.693147181f +
           t * (2 + square * (2 / 3.f + square * (2 / 5.f)));
}

/* Relative weights of an even and an odd number of wrong signs. All terms are positive, so
 * nothing cancels, as it does in a product of tanh near 1. */
typedef struct {
    vfloat even, odd;
} parity_weights;

INLINE parity_weights extend(parity_weights p, vfloat odds, int position) {
    parity_weights next = {p.even + p.odd * odds, p.odd + p.even * odds};
    if (position % 16 == 15) return (parity_weights){splat(1), next.odd / next.even};
    return next;
}

INLINE void update_check(const lp_lanes *s, int check, int exact, int layered) {
    int start = s->row_start[check], degree = s->row_start[check + 1] - start;
    const int *bits = s->row_bits + start;
    vfloat *message = (vfloat *)s->message + start;
    vfloat *incoming = (vfloat *)s->scratch, *odds = incoming + degree;
    parity_weights *before = (parity_weights *)(odds + degree), run = {splat(1), splat(0)};
    vint old = ~*(vint *)s->fresh, sign = ((vint *)s->syndrome)[check];
    vfloat least = splat(LARGEST_MESSAGE), second = least;

    for (int e = 0; e < degree; e++) {
        incoming[e] = ((vfloat *)s->belief)[bits[e]] - keep(old, message[e]);
        vfloat size = vabs(incoming[e]);
        sign ^= (vint)incoming[e];
        second = vmin(second, vmax(least, size));
        least = vmin(least, size);
        if (exact) {
            odds[e] = exp_minus(vmin(size, splat(LARGEST_EXPONENT)));
            before[e] = run;
            run = extend(run, odds[e], e);
        }
    }
    run = (parity_weights){splat(1), splat(0)};
    for (int e = degree - 1; e >= 0; e--) {
        vfloat size = pick(vabs(incoming[e]) == least, second, least);
        if (exact) {
            vfloat even = before[e].even * run.even + before[e].odd * run.odd;
            vfloat odd = before[e].even * run.odd + before[e].odd * run.even;
            vfloat value = logarithm(even / vmax(odd, splat(1e-20f)));
            size = pick(size > LARGEST_EXACT, size, vmin(vmax(value, splat(0)), size));
            run = extend(run, odds[e], e);
        } else {
            size *= s->factor;
        }
        message[e] = (vfloat)((vint)size | ((sign ^ (vint)incoming[e]) & INT32_MIN));
        if (layered) ((vfloat *)s->belief)[bits[e]] = incoming[e] + message[e];
        ((vfloat *)s->sum)[bits[e]] += message[e];
    }
}

/* On the layered schedule each check uses what those before it have just sent. The beliefs are
 * still added up afresh at the end, or a huge message would wipe out a cost for good. */
INLINE unsigned iterate(const lp_lanes *state, int exact, int layered) {
    const lp_lanes local = *state, *s = &local; /* a copy that the stores cannot alias */
    vfloat *belief = (vfloat *)s->belief, *sum = (vfloat *)s->sum, *cost = (vfloat *)s->cost;
    vint fresh = *(vint *)s->fresh, unsatisfied = {0};
    if (lane_bits(fresh))
        for (int i = 0; i < s->n; i++) belief[i] = pick(fresh, cost[i], belief[i]);
    for (int check = 0; check < s->m; check++) {
        prefetch_ahead(s, check);
        update_check(s, check, exact, layered);
    }
    for (int i = 0; i < s->n; i++) {
        belief[i] = cost[i] + sum[i];
        sum[i] = splat(0);
    }
    for (int check = 0; check < s->m; check++) {
        vint parity = ((vint *)s->syndrome)[check];
        for (int e = s->row_start[check]; e < s->row_start[check + 1]; e++)
            parity ^= (vint)belief[s->row_bits[e]];
        unsatisfied |= parity;
    }
    return lane_bits(~unsatisfied);
}

static TARGET unsigned sum_product(const lp_lanes *s) { return iterate(s, 1, 0); }
static TARGET unsigned min_sum(const lp_lanes *s) { return iterate(s, 0, 0); }
static TARGET unsigned layered_sum_product(const lp_lanes *s) { return iterate(s, 1, 1); }
static TARGET unsigned layered_min_sum(const lp_lanes *s) { return iterate(s, 0, 1); }
