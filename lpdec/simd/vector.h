/* Vector types and the table of loops, for the file that has defined BYTES and TARGET. */
#include <stddef.h>
#include <string.h>

#define FLOATS (BYTES / 4)
#define DOUBLES (BYTES / 8)
#define INLINE static inline __attribute__((always_inline)) TARGET

typedef float vfloat __attribute__((vector_size(BYTES), may_alias));
typedef int32_t vint __attribute__((vector_size(BYTES), may_alias));
typedef double vdouble __attribute__((vector_size(BYTES), may_alias));

INLINE vfloat splat(float value) { return value - (vfloat){0}; }
INLINE vfloat keep(vint mask, vfloat a) { return (vfloat)(mask & (vint)a); }
INLINE vfloat pick(vint mask, vfloat a, vfloat b) {
    return (vfloat)((mask & (vint)a) | (~mask & (vint)b));
}
INLINE vfloat vabs(vfloat a) { return (vfloat)((vint)a & INT32_MAX); }

#ifdef NATIVE_MIN
INLINE vfloat vmin(vfloat a, vfloat b) { return NATIVE_MIN(a, b); }
INLINE vfloat vmax(vfloat a, vfloat b) { return NATIVE_MAX(a, b); }
#else
INLINE vfloat vmin(vfloat a, vfloat b) { return pick(a < b, a, b); }
INLINE vfloat vmax(vfloat a, vfloat b) { return pick(a > b, a, b); }
#endif

/* One bit for each lane whose sign is set. */
INLINE unsigned lane_bits(vint mask) {
#ifdef NATIVE_SIGNS
    return NATIVE_SIGNS(mask);
#else
    unsigned bits = 0;
    for (int lane = 0; lane < FLOATS; lane++) bits |= (unsigned)(mask[lane] < 0) << lane;
    return bits;
#endif
}

#include "admm.h"
#include "bp.h"
#include "tableau.h"

static const lp_loops table = {
    FLOATS, combine, ratio_test, eliminate, norm, admm, sum_product, min_sum,
};
