#include "loops.h"

#if defined(__x86_64__)
#include <immintrin.h>

#define BYTES 32
#define TARGET __attribute__((target("avx2,popcnt")))
#define WIDE __m256i
#define NATIVE(name) _mm256_##name
#define NATIVE_SIGNS(mask) (unsigned)_mm256_movemask_ps((__m256)(mask))
#include "vector.h"

const lp_loops *lp_avx2(void) { return __builtin_cpu_supports("avx2") ? &table : 0; }
#else
const lp_loops *lp_avx2(void) { return 0; }
#endif
