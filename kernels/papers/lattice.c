/* Burg's lattice, worked in the covariance domain. A stage's forward and backward errors are the
 * signal passed through the predictor so far, so their sums of products follow from the signal's
 * lag sums, less the terms at each end. That takes one exact pass a lag, and rounds no sample. */
#include "arithmetic/lanes.h"

#define ONE (1 << 24) /* Q24 holds every predictor up to order 8. */
#define ENERGY_BITS 29
#define LEAST_ERROR 512

/* A host has room to unroll every order. A microcontroller unrolls order 2. */
#if VECTORISED
#define STAGES_UNROLLED(times) UNROLLED(9)
#else
#define STAGES_UNROLLED(times) UNROLLED(times)
#endif

/* Entry [i][j] is the sum of products at lag |i - j|, without the first min(i, j) and as many of
 * the last. */
typedef int32_t lag_table[ICTUS_MAX_ORDER + 1][ICTUS_MAX_ORDER + 1];

/* value * 2^-down. Built from halves: a variable 64-bit shift calls libgcc on the Cortex-M0+. */
ICTUS_INLINE int32_t rescale(int64_t value, int down) {
    uint32_t low = (uint32_t)value, high = (uint32_t)(value >> 32);
    return (int32_t)(down > 0 ? low >> down | high << (32 - down) : low << -down);
}

#if LANES == 1
/* The first three lags' sums in one pass, which loads each sample once for all of them. */
ICTUS_INLINE void sum_three_lags(const int16_t *signal, int length, int64_t *sums) {
    const int16_t *x = signal + (length & 1), *last_pair = signal + length - 2;
    int32_t alone = length & 1 ? signal[0] : 0; /* An odd length has a sample before its pairs. */
    int64_t lag0 = alone * alone, lag1 = alone * x[0], lag2 = alone * x[1];
    pairs now = pairs_load(x);
    UNROLLED(2)
    for (; x != last_pair; x += 2) {
        pairs next = pairs_load(x + 2);
        lag0 = pairs_accumulate_wide(lag0, now, now);
        lag1 = pairs_accumulate_wide(lag1, now, pairs_load(x + 1));
        lag2 = pairs_accumulate_wide(lag2, now, next);
        now = next;
    }
    sums[0] = pairs_accumulate_wide(lag0, now, now);
    sums[1] = lag1 + x[0] * x[1];
    sums[2] = lag2;
}
#endif

/* `known` is each lag's sum, or NULL if they are still to be worked out. */
ICTUS_INLINE void sum_lags(const int16_t *signal, int length, int order, const int64_t *known,
                           lag_table sums) {
    const int16_t *last = signal + length - 1;
    int down = 0;
    STAGES_UNROLLED(3)
    for (int lag = 0; lag <= order; lag++) {
        int64_t sum = known ? known[lag] : ictus_dot(signal, signal + lag, length - lag);
        if (lag == 0) {
            uint32_t high = (uint32_t)(sum >> 32);
            down = (high ? 32 + ictus_bit_length(high) : ictus_bit_length((uint32_t)sum)) -
                   ENERGY_BITS;
        }
        sums[lag][0] = sums[0][lag] = rescale(sum, down);
        for (int t = 0; t < order - lag; t++) {
            sum -= signal[t] * signal[t + lag];
            sum -= last[-t] * last[-t - lag];
            sums[lag + t + 1][t + 1] = sums[t + 1][lag + t + 1] = rescale(sum, down);
        }
    }
}

/* The coefficient of stage m in Q24, or ONE when no error is left to predict. */
ICTUS_INLINE int32_t reflect(lag_table sums, const int32_t *predictor, int m) {
    int64_t cross = 0, error = 0;
    STAGES_UNROLLED(3)
    for (int i = 0; i <= m; i++) {
        const int32_t *forward = sums[i], *backward = &sums[m - i][m];
        int64_t row = (int64_t)(forward[0] + backward[0]) * ONE;
        for (int j = 1; j < m; j++) {
            row += ictus_multiply(forward[j] + backward[-j], predictor[j]);
        }
        int32_t correlation = saturate32(row >> 24);
        error += ictus_multiply(correlation, predictor[i]);
        cross += ictus_multiply(correlation, predictor[m - i]);
    }
    int32_t denominator = saturate32(error >> 24);
    if (denominator < LEAST_ERROR) {
        return ONE;
    }
    uint64_t magnitude = (uint64_t)(cross < 0 ? -cross : cross);
    int32_t k = ONE - 1;
    if (magnitude >> 24 < (uint32_t)denominator) {
        k = (int32_t)ictus_divide(magnitude, (uint32_t)denominator);
    }
    return cross < 0 ? k : -k;
}

ICTUS_INLINE void burg(const int16_t *signal, int length, int order, const int64_t *known,
                       int32_t *reflection) {
    lag_table sums;
    int32_t predictor[ICTUS_MAX_ORDER + 1];
    sum_lags(signal, length, order, known, sums);
    predictor[0] = ONE;
    int m = 1;
    STAGES_UNROLLED(2)
    for (; m <= order; m++) {
        predictor[m] = 0;
        int32_t k = reflect(sums, predictor, m);
        if (k == ONE) {
            break;
        }
        reflection[m - 1] = predictor[m] = k;
        for (int i = 1, j = m - 1; i <= j && m < order; i++, j--) {
            int32_t front = predictor[i], back = predictor[j];
            predictor[i] = front + (int32_t)(ictus_multiply(k, back) >> 24);
            predictor[j] = back + (int32_t)(ictus_multiply(k, front) >> 24);
        }
    }
    for (; m <= order; m++) {
        reflection[m - 1] = 0;
    }
}

NOT_INLINED void ictus_compact_lattice(const int16_t *signal, int length, int order,
                                       int32_t *reflection) {
    burg(signal, length, order, NULL, reflection);
}

void ictus_lattice(const int16_t *signal, int length, int order, int32_t *reflection) {
    if (ICTUS_SPECIALISE && order == 2) {
#if LANES == 1
        int64_t sums[3];
        sum_three_lags(signal, length, sums);
        burg(signal, length, 2, sums, reflection);
#else
        burg(signal, length, 2, NULL, reflection);
#endif
    } else if (VECTORISED && order == ICTUS_MAX_ORDER) {
        burg(signal, length, ICTUS_MAX_ORDER, NULL, reflection);
    } else {
        ictus_compact_lattice(signal, length, order, reflection);
    }
}
