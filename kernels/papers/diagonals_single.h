/* Part of distribution_entropy.c: the walk over the distance matrix, one diagonal at a time. */

#define POINT_SAMPLES GROUP /* A point's channels lie side by side. */

static int16_t *place_of(const embedding *e, int channel) {
    return e->values + (channel & -GROUP) * e->stride + (channel & (GROUP - 1));
}

/* Adds the squared distance between two points of one group to a total. */
ICTUS_INLINE uint32_t add_squared_gap(uint32_t total, const int16_t *a, const int16_t *b) {
#ifdef ICTUS_DSP
    two_pairs early = two_pairs_load(a), late = two_pairs_load(b);
    pairs first = pairs_subtract(early.first, late.first);
    pairs second = pairs_subtract(early.second, late.second);
    return (uint32_t)__smlad(second, second, __smlad(first, first, (int32_t)total));
#else
    /* The Cortex-M0+ has a load with a constant offset only for values without a sign. */
    ALWAYS_UNROLLED(4)
    for (int c = 0; c < GROUP; c++) {
        int32_t gap = ((const uint16_t *)a)[c] - ((const uint16_t *)b)[c];
        total += (uint32_t)(gap * gap);
        SETTLE(total);
    }
    return total;
#endif
}

NOT_INLINED static void total_group(const int16_t *a, const int16_t *b, int step, uint32_t *totals,
                                    const uint32_t *end) {
    uint32_t total = 0;
    SETTLE(end);
    do {
        *totals++ = total = add_squared_gap(total, a, b);
        a += step;
        b += step;
    } while (totals != end);
}

/* The running totals, from 0, of the diagonal that pairs point `first` with point `second` and goes
 * on in steps of the delay. Returns how many pairs of vectors lie on it. */
static int walk_diagonal(const embedding *e, int first, int second) {
    int count = e->points - second, step = GROUP * e->delay;
    if (e->delay > 1) {
        count = (int)ictus_divide32((uint32_t)(count + e->delay - 1), (uint32_t)e->delay);
    }
    const int16_t *a = e->values + GROUP * first, *b = e->values + GROUP * second;
    e->totals[0] = 0;
    total_group(a, b, step, e->totals + 1, e->totals + 1 + count);
    for (int group = 1; group < e->groups; group++) {
        uint32_t total = 0;
        a += GROUP * e->stride;
        b += GROUP * e->stride;
        for (int t = 0; t < count; t++) {
            total = add_squared_gap(total, a + t * step, b + t * step);
            e->totals[t + 1] += total;
        }
    }
    return count - e->dimension + 1;
}

NOT_INLINED static void widen_range(const uint32_t *before, const uint32_t *after,
                                    const uint32_t *end, histogram *h) {
    int32_t least = h->least, greatest = h->greatest;
    do {
        int32_t distance = (int32_t)(*after++ - *before++);
        if (UNLIKELY(distance < least)) {
            h->least = least = distance;
        }
        if (UNLIKELY(distance > greatest)) {
            h->greatest = greatest = distance;
        }
    } while (before != end);
}

NOT_INLINED static void count_distances(const uint32_t *before, const uint32_t *after,
                                        const uint32_t *end, histogram *h) {
    int32_t least = h->least, greatest = h->greatest, factor = h->factor, up = h->up;
#if defined(ICTUS_ARMV6M) && !defined(__clang__) /* Clang finds too few registers for it. */
    /* The loop below, in two thirds of the cycles that the compiler needs. It asks for only seven
     * of the eight low registers, because a frame pointer takes one. At -Os, GCC offers just one
     * high register by itself, so the second is named. */
    register uint32_t *counts __asm__("lr") = h->counts;
    uint32_t place, value;
    __asm__ volatile(
        ".syntax unified\n"
        "1: ldm %[after]!, {%[place]}\n ldm %[before]!, {%[value]}\n"
        "subs %[place], %[value]\n cmp %[place], %[greatest]\n ble 2f\n"
        "mov %[place], %[greatest]\n"
        "2: subs %[place], %[least]\n lsls %[place], %[up]\n asrs %[place], #16\n"
        "muls %[place], %[factor]\n asrs %[place], #22\n lsls %[place], #2\n"
        "add %[place], %[counts]\n"
        "ldr %[value], [%[place]]\n adds %[value], #1\n str %[value], [%[place]]\n"
        "ldr %[value], %[end]\n cmp %[before], %[value]\n bne 1b"
        : [before] "+l"(before), [after] "+l"(after), [place] "=&l"(place), [value] "=&l"(value)
        : [least] "l"(least), [up] "l"(up), [factor] "l"(factor), [greatest] "h"(greatest),
          [counts] "r"(counts), [end] "m"(end)
        : "cc", "memory");
#else
    uint32_t *counts = h->counts;
    do {
        int32_t distance = min32((int32_t)(*after++ - *before++), greatest);
        counts[lanes_to_bin(distance - least, up, factor)]++;
    } while (before != end);
#endif
}

NOT_INLINED static void walk_matrix(const embedding *e, histogram *h, bool counting) {
    int vectors = e->points - (e->dimension - 1) * e->delay;
    for (int first = 0; first < e->delay; first++) {
        for (int second = first + 1; second < vectors; second++) {
            const uint32_t *end = e->totals + walk_diagonal(e, first, second);
            if (counting) {
                count_distances(e->totals, e->totals + e->dimension, end, h);
            } else {
                widen_range(e->totals, e->totals + e->dimension, end, h);
            }
        }
    }
}

static void find_range(const embedding *e, histogram *h) {
    h->least = INT32_MAX;
    h->greatest = 0;
    walk_matrix(e, h, false);
}

/* The last bin also takes any distance beyond the greatest. */
static void fill_histogram(const embedding *e, histogram *h) {
    walk_matrix(e, h, true);
}
