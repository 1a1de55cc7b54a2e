/* Sums of products, for every processor but the Cortex-M0+. See products.h. */
#include "arithmetic/products.h"

#ifndef ICTUS_ARMV6M

#define EACH(count)                                                                                \
    ALWAYS_UNROLLED(count)                                                                         \
    for (int k = 0; k < (count); k++)

int64_t ictus_dot(const int16_t *a, const int16_t *b, int length) {
    wide_lanes sums = wide_zero();
    for (const int16_t *end = a + (length & ~15); a != end; a += 16, b += 16) {
        UNROLLED(8)
        for (int i = 0; i < 16; i += LANE_SAMPLES) {
            sums = pairs_accumulate_wide(sums, pairs_load(a + i), pairs_load(b + i));
        }
    }
#if LANES > 1
    if (length > 16) { /* The rest in one step, which overlaps the one before. */
        int rest = length & 15;
        pairs last = pairs_last(pairs_load(a + rest - 16), rest);
        return wide_sum(pairs_accumulate_wide(sums, last, pairs_load(b + rest - 16)));
    }
#endif
    int64_t sum = wide_sum(sums);
    for (const int16_t *end = a + (length & 15); a != end;) {
        sum += *a++ * *b++;
    }
    return sum;
}

void ictus_dot_four(const int16_t *shared, const int16_t *rows, int stride, int length,
                    int32_t *sums) {
    const int16_t *row[4], *end = shared + length;
    lanes totals[4];
    EACH(4) {
        row[k] = rows + k * stride;
        totals[k] = lanes_of(0);
    }
    do {
#if LANES > 1
        EACH(4) {
            totals[k] = pairs_accumulate(totals[k], pairs_load(shared), pairs_load(row[k]));
            row[k] += LANE_SAMPLES;
        }
        shared += LANE_SAMPLES;
#else
        UNROLLED(2)
        for (int i = 0; i < ICTUS_DOT_STEP; i += 4) {
            two_pairs samples = two_pairs_take(&shared);
            EACH(4) {
                two_pairs weights = two_pairs_take(&row[k]);
                totals[k] = pairs_accumulate(totals[k], samples.first, weights.first);
                totals[k] = pairs_accumulate(totals[k], samples.second, weights.second);
            }
        }
#endif
    } while (shared != end);
    lanes_sum_four(totals, sums);
}

/* Each load of later samples serves two lags: an even one with the samples now, and the odd one
 * below it with those one step on. That leaves out the odd lag's first product. */
void ictus_eight_lags(const int16_t *signal, int first_lag, int32_t *sums) {
    const int16_t *now = signal, *later = signal + first_lag + 1, *end = signal + ICTUS_WINDOW;
    lanes totals[8];
    EACH(8) {
        totals[k] = lanes_of(0);
    }
    do {
        UNROLLED(4)
        for (int i = 0; i < ICTUS_DOT_STEP; i += LANE_SAMPLES) {
            pairs next = pairs_load(now + i + 1), samples = pairs_load_aligned(now + i);
            EACH(2) {
                two_pairs lagged = two_pairs_load(later + i + 4 * k);
                lanes *four = totals + 4 * k;
                four[0] = pairs_accumulate(four[0], next, lagged.first);
                four[1] = pairs_accumulate(four[1], samples, lagged.first);
                four[2] = pairs_accumulate(four[2], next, lagged.second);
                four[3] = pairs_accumulate(four[3], samples, lagged.second);
                SETTLE(four[3]);
            }
        }
        now += ICTUS_DOT_STEP;
        later += ICTUS_DOT_STEP;
    } while (later < end);
    lanes_sum_four(totals, sums);
    lanes_sum_four(totals + 4, sums + 4);
    for (int k = 0; k < 8; k += 2) {
        sums[k] += signal[0] * signal[first_lag + k];
    }
}

#endif
