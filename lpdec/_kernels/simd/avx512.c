#include "loops.h"

#if defined(__x86_64__)
#include <immintrin.h>

#define BYTES 64
#define TARGET __attribute__((target("avx512f,avx512dq,avx512vl,avx512bw,popcnt")))
#define WIDE __m512i
#define NATIVE(name) _mm512_##name
#define NATIVE_SIGNS(mask) _mm512_movepi32_mask((__m512i)(mask))
#include "vector.h"

const lp_loops *lp_avx512(void) {
    int usable = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
                 __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw");
    return usable ? &table : 0;
}
#else
const lp_loops *lp_avx512(void) { return 0; }
#endif
