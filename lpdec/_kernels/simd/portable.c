/* 128-bit vectors in the compiler's own notation, with no intrinsics: NEON on ARM, SSE2 on x86. */
#include "loops.h"

#define BYTES 16
#define TARGET
#include "vector.h"

const lp_loops *lp_portable(void) { return &table; }
