/* Primitives on pairs of 16-bit samples, so that each inner loop is written once.
 *
 * A lane holds one pair, or one 32-bit sum. AVX2 has eight lanes, the Cortex-M4 one with its dual
 * multiply-accumulate, and the portable twin one in plain C. Callers keep sums within 32 bits. */
#ifndef ICTUS_LANES_H
#define ICTUS_LANES_H

#include "arithmetic/fixed.h"

#ifdef ICTUS_AVX2
#include "arithmetic/lanes_avx2.h"
#else
#include "arithmetic/lanes_single.h"
#endif

#define LANE_SAMPLES (2 * LANES)

#endif
