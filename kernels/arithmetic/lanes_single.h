/* One lane: the Cortex-M4's DSP instructions, and their portable twins. See lanes.h. */
#ifndef ICTUS_LANES_SINGLE_H
#define ICTUS_LANES_SINGLE_H

#include "arithmetic/fixed.h"

#define LANES 1
typedef int32_t lanes;
typedef int64_t wide_lanes;

#ifdef ICTUS_DSP
#include <arm_acle.h>

typedef int32_t pairs;

ICTUS_INLINE pairs pairs_load(const int16_t *samples) {
    typedef int32_t __attribute__((may_alias, aligned(2))) unaligned_word;
    return *(const unaligned_word *)samples;
}

ICTUS_INLINE pairs pairs_load_aligned(const int16_t *samples) {
    return *(const aliasing_word *)(const void *)samples;
}

ICTUS_INLINE void pairs_store(int16_t *samples, pairs a) {
    typedef int32_t __attribute__((may_alias, aligned(2))) unaligned_word;
    *(unaligned_word *)samples = a;
}

/* For each of the two samples: `if_so` where a >= b, and else `if_not`. */
ICTUS_INLINE pairs pairs_choose(pairs a, pairs b, pairs if_so, pairs if_not) {
    pairs chosen, unused;
    __asm__("ssub16 %1, %2, %3\n sel %0, %4, %5"
            : "=r"(chosen), "=&r"(unused)
            : "r"(a), "r"(b), "r"(if_so), "r"(if_not));
    return chosen;
}

/* multiply_q16 by the second sample of a pair. */
ICTUS_INLINE int32_t multiply_q16_second(int32_t a, pairs b) {
    int32_t product;
    __asm__("smulwt %0, %1, %2" : "=r"(product) : "r"(a), "r"(b));
    return product;
}

/* (sample * gain) >> 16, which must fit 16 bits. */
ICTUS_INLINE pairs pairs_scale(pairs a, int32_t gain) {
    pairs scaled;
    __asm__("pkhbt %0, %1, %2, lsl #16"
            : "=r"(scaled)
            : "r"(multiply_q16(gain, a)), "r"(multiply_q16_second(gain, a)));
    return scaled;
}

ICTUS_INLINE pairs pairs_subtract(pairs a, pairs b) {
    return __qsub16(a, b);
}

ICTUS_INLINE lanes pairs_accumulate(lanes sum, pairs a, pairs b) {
    return __smlad(a, b, sum);
}

ICTUS_INLINE wide_lanes pairs_accumulate_wide(wide_lanes sum, pairs a, pairs b) {
    return __smlald(a, b, sum);
}

#else

typedef struct {
    int32_t first, second;
} pairs;

ICTUS_INLINE pairs pairs_load(const int16_t *samples) {
    return (pairs){samples[0], samples[1]};
}

ICTUS_INLINE pairs pairs_load_aligned(const int16_t *samples) {
    return pairs_load(samples);
}

/* The differences must fit 16 bits. */
ICTUS_INLINE pairs pairs_subtract(pairs a, pairs b) {
    return (pairs){a.first - b.first, a.second - b.second};
}

ICTUS_INLINE lanes pairs_accumulate(lanes sum, pairs a, pairs b) {
    return sum + a.first * b.first + a.second * b.second;
}

ICTUS_INLINE wide_lanes pairs_accumulate_wide(wide_lanes sum, pairs a, pairs b) {
    return sum + a.first * b.first + a.second * b.second;
}

#endif

typedef struct {
    pairs first, second;
} two_pairs;

/* The pairs at two neighbouring aligned places, which the Cortex-M4 loads in one instruction. */
ICTUS_INLINE two_pairs two_pairs_load(const int16_t *samples) {
    two_pairs loaded;
#ifdef ICTUS_DSP
    typedef int64_t __attribute__((may_alias, aligned(4))) two_words;
    __asm__("ldrd %0, %1, %2"
            : "=&r"(loaded.first), "=&r"(loaded.second)
            : "m"(*(const two_words *)(const void *)samples));
#else
    loaded.first = pairs_load(samples);
    loaded.second = pairs_load(samples + 2);
#endif
    return loaded;
}

/* The same, and steps past them. */
ICTUS_INLINE two_pairs two_pairs_take(const int16_t **samples) {
    two_pairs taken;
#ifdef ICTUS_DSP
    __asm__("ldrd %0, %1, [%2], #8"
            : "=&r"(taken.first), "=&r"(taken.second), "+r"(*samples)
            :
            : "memory");
#else
    taken = two_pairs_load(*samples);
    *samples += 4;
#endif
    return taken;
}

ICTUS_INLINE wide_lanes wide_zero(void) {
    return 0;
}

ICTUS_INLINE int64_t wide_sum(wide_lanes sum) {
    return sum;
}

ICTUS_INLINE lanes lanes_of(int32_t value) {
    return value;
}

ICTUS_INLINE lanes lanes_load(const int32_t *values) {
    return *values;
}

ICTUS_INLINE void lanes_store(int32_t *values, lanes a) {
    *values = a;
}

ICTUS_INLINE int32_t lanes_sum(lanes a) {
    return a;
}

/* lanes_sum of each of four. */
ICTUS_INLINE void lanes_sum_four(const lanes *a, int32_t *sums) {
    sums[0] = a[0];
    sums[1] = a[1];
    sums[2] = a[2];
    sums[3] = a[3];
}

ICTUS_INLINE lanes lanes_add(lanes a, lanes b) {
    return a + b;
}

ICTUS_INLINE lanes lanes_min(lanes a, lanes b) {
    return min32(a, b);
}

ICTUS_INLINE lanes lanes_max(lanes a, lanes b) {
    return max32(a, b);
}

/* The first `count` lanes of a, which is at least one, and `fill` in the rest. */
ICTUS_INLINE lanes lanes_first(lanes a, int count, lanes fill) {
    (void)count;
    (void)fill;
    return a;
}

/* (((a << up) >> 16) * factor) >> 22, for values that are not negative and stay within 31 bits. */
ICTUS_INLINE lanes lanes_to_bin(lanes a, int up, lanes factor) {
    return (((a << up) >> 16) * factor) >> 22;
}

#endif
