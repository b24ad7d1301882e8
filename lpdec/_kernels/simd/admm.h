/* ADMM for the decoding LP (Barman, Liu, Draper and Recht), one frame to a lane. */

#define SORTED_DEGREE 8 /* larger checks do not fit in registers */

/* The least shift t >= 0 with sum max(w + t, 0) >= 1, from the sorted values. */
INLINE vfloat shift_by_sorting(const vfloat *w, int degree) {
    vfloat sorted[SORTED_DEGREE];
    _Pragma("GCC unroll 8") for (int e = 0; e < degree; e++) {
        vfloat value = w[e];
        _Pragma("GCC unroll 8") for (int before = 0; before < e; before++) {
            vfloat larger = vmax(sorted[before], value);
            value = vmin(sorted[before], value);
            sorted[before] = larger;
        }
        sorted[e] = value;
    }
    vfloat missing = splat(1), shift = splat(__builtin_inff());
    _Pragma("GCC unroll 8") for (int e = 0; e < degree; e++) {
        missing -= sorted[e];
        shift = vmin(shift, missing * (1.0f / (float)(e + 1)));
    }
    return vmax(shift, splat(0));
}

/* The same shift by Michelot's method. Each pass drops a coordinate or is the last. */
INLINE vfloat shift_by_dropping(const vfloat *w, int degree) {
    vfloat shift = splat(__builtin_inff());
    for (;;) {
        vfloat missing = splat(1), count = splat(0);
        for (int e = 0; e < degree; e++) {
            vint active = w[e] + shift > 0;
            missing -= keep(active, w[e]);
            count += keep(active, splat(1));
        }
        vfloat next = vmax(missing / vmax(count, splat(1)), splat(0));
        if (!lane_bits(next < shift)) return shift;
        shift = vmin(shift, next);
    }
}

/* Projects one check's replicas on its parity polytope and returns their largest residual.
 * Only one odd-set inequality can be violated. In its literals w it reads sum w >= 1, so the
 * projection is one on the probability simplex. */
INLINE vfloat project_check(const lp_lanes *s, int check, int degree, vfloat *target, vfloat *w,
                            vint *negated) {
    const int *bits = s->row_bits + s->row_start[check];
    vfloat *z = (vfloat *)s->replica + s->row_start[check];
    vfloat *u = (vfloat *)s->message + s->row_start[check];
    const vfloat *x = (const vfloat *)s->belief;
    vfloat *sum = (vfloat *)s->sum;
    vint old = ~*(vint *)s->fresh, toggle = ~((vint *)s->syndrome)[check];
    vfloat largest = splat(-__builtin_inff()), residual = splat(0);
    float relaxation = s->factor;

    _Pragma("GCC unroll 8") for (int e = 0; e < degree; e++) {
        target[e] = relaxation * x[bits[e]] + keep(old, (1 - relaxation) * z[e] + u[e]);
        negated[e] = target[e] > 0.5f;
        w[e] = vmin(target[e], 1 - target[e]);
        toggle ^= negated[e];
        largest = vmax(largest, w[e]);
    }
    _Pragma("GCC unroll 8") for (int e = 0; e < degree; e++) {
        vint here = toggle & (w[e] == largest);
        toggle ^= here;
        negated[e] ^= here;
        w[e] = pick(here, 1 - w[e], w[e]);
    }
    vfloat shift =
        degree <= SORTED_DEGREE ? shift_by_sorting(w, degree) : shift_by_dropping(w, degree);
    _Pragma("GCC unroll 8") for (int e = 0; e < degree; e++) {
        vfloat value = vmin(vmax(w[e] + shift, splat(0)), splat(1));
        value = pick(negated[e], 1 - value, value);
        residual = vmax(residual, vabs(value - keep(old, z[e])));
        residual = vmax(residual, vabs(value - x[bits[e]]));
        z[e] = value;
        u[e] = target[e] - value;
        sum[bits[e]] += value - u[e];
    }
    return residual;
}

static TARGET unsigned admm(const lp_lanes *state) {
    const lp_lanes local = *state, *s = &local; /* a copy that the stores cannot alias */
    vfloat *x = (vfloat *)s->belief, *sum = (vfloat *)s->sum, residual = splat(0);
    vint old = ~*(vint *)s->fresh;
    for (int i = 0; i < s->n; i++) {
        vfloat value = (keep(old, sum[i]) - ((vfloat *)s->cost)[i] - s->offset[i]) * s->gain[i];
        x[i] = vmin(vmax(value, splat(0)), splat(1));
        sum[i] = splat(0);
    }
    for (int check = 0; check < s->m; check++) {
        int degree = s->row_start[check + 1] - s->row_start[check];
        vfloat target[SORTED_DEGREE], w[SORTED_DEGREE], *large = (vfloat *)s->scratch;
        vint negated[SORTED_DEGREE];
        prefetch_ahead(s, check);
#define UNROLLED(d) \
    case d: residual = vmax(residual, project_check(s, check, d, target, w, negated)); break
        switch (degree) {
            case 0: break;
            UNROLLED(1); UNROLLED(2); UNROLLED(3); UNROLLED(4);
            UNROLLED(5); UNROLLED(6); UNROLLED(7); UNROLLED(8);
            default:
                if (degree <= SORTED_DEGREE) __builtin_unreachable();
                residual = vmax(residual, project_check(s, check, degree, large, large + degree,
                                                        (vint *)large + 2 * degree));
        }
    }
    return lane_bits(residual < s->tolerance);
}
