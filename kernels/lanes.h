/* Primitives on pairs of 16-bit samples, so that each inner loop is written once.
 *
 * A lane holds one pair, or one 32-bit sum. AVX2 has eight lanes, the Cortex-M4 one with its dual
 * multiply-accumulate, and the portable twin one in plain C. Callers keep sums within 32 bits. */
#ifndef ICTUS_LANES_H
#define ICTUS_LANES_H

#include "fixed.h"

#ifdef __AVX2__
#include "lanes_avx2.h"
#else
#include "lanes_single.h"
#endif

#define LANE_SAMPLES (2 * LANES)

/* The sum of a[i] * b[i] over a multiple of 16 samples, where a is aligned and the sum fits. */
ICTUS_INLINE int32_t dot_blocks(const int16_t *a, const int16_t *b, int length, bool b_aligned) {
    lanes sum = lanes_of(0);
    const int16_t *end = a + length;
    do {
#pragma GCC unroll 8
        for (int i = 0; i < 16; i += LANE_SAMPLES) {
            pairs other = b_aligned ? pairs_load_aligned(b + i) : pairs_load(b + i);
            sum = pairs_accumulate(sum, pairs_load_aligned(a + i), other);
        }
        a += 16;
        b += 16;
    } while (a != end);
    return lanes_sum(sum);
}

#endif
