#include "loops.h"

#if defined(__x86_64__)
#include <immintrin.h>

#define BYTES 64
#define TARGET __attribute__((target("avx512f,avx512dq,avx512vl,popcnt")))
#define NATIVE_MIN _mm512_min_ps
#define NATIVE_MAX _mm512_max_ps
#define NATIVE_SIGNS(mask) _mm512_movepi32_mask((__m512i)(mask))
#include "vector.h"

const lp_loops *lp_avx512(void) {
    int usable = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
                 __builtin_cpu_supports("avx512vl");
    return usable ? &table : 0;
}
#else
const lp_loops *lp_avx512(void) { return 0; }
#endif
