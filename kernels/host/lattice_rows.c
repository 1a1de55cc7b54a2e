/* papers/lattice.c with one row in each 64-bit lane. A row that would take any of that file's rare
 * branches is done again by it. */
#include "host/rows.h"

#ifdef ICTUS_ROWS

#define ONE (1 << 24)
#define ENERGY_BITS 29
#define LEAST_ERROR 512
/* Up to this length, the sums of products with one byte of each sample fit 32 bits. */
#define LONGEST 256
#define BYTES_AHEAD 4096 /* A large batch comes from main memory. */
#define FOUR 4
#define GROUPS 4 /* Of four rows. One's division is hidden behind the other's products. */
#define LAGS (ICTUS_MAX_ORDER + 1)

/* Left alone, GCC makes all of a sum's products first and keeps them on the stack, and it loads a
 * value again for each use. */
#define IN_REGISTER(value) __asm__("" : "+x"(value))

/* Four values of 64 bits, or of 32 in the lower halves. */
typedef __m256i four;

typedef struct {
    four sums[LAGS][LAGS], predictor[LAGS], reflection[ICTUS_MAX_ORDER];
    four rare; /* Not zero for a row that must be done again. */
} row_group;

ICTUS_INLINE four four_of(int64_t value) {
    return _mm256_set1_epi64x(value);
}

/* A double from 2^52 to 2^53 keeps a whole number in its low bits. */
ICTUS_INLINE __m256d as_doubles(four values) {
    __m256d base = _mm256_set1_pd(0x1p52);
    return _mm256_sub_pd(_mm256_or_pd(_mm256_castsi256_pd(values), base), base);
}

/* Three lags of one row. Each has a rough sum, of the samples' upper bytes, and one that is exact
 * but wraps at 32 bits. */
ICTUS_INLINE void sum_three_lags(const int16_t *signal, int length, int first_lag, int row,
                                 lanes (*parts)[2][FOUR]) {
    lanes rough[3] = {{0}}, wrapped[3] = {{0}};
    pairs past_the_end = pairs_last(lanes_of(-1), -length & 15);
    ALWAYS_UNROLLED(8)
    for (int at = 0; at < length; at += LANE_SAMPLES) {
        if (first_lag == 0 && at % (2 * LANE_SAMPLES) == 0) {
            __builtin_prefetch((const void *)((uintptr_t)(signal + at) + BYTES_AHEAD));
        }
        pairs now = pairs_load(signal + at);
        now = at + LANE_SAMPLES > length ? _mm256_andnot_si256(past_the_end, now) : now;
        IN_REGISTER(now);
        pairs high = _mm256_srai_epi16(now, 8);
        ALWAYS_UNROLLED(3)
        for (int k = 0; k < 3; k++) {
            pairs earlier = first_lag + k ? pairs_load(signal + at - first_lag - k) : now;
            earlier = at ? earlier : pairs_last(earlier, LANE_SAMPLES - first_lag - k);
            rough[k] = pairs_accumulate(rough[k], high, earlier);
            wrapped[k] = pairs_accumulate(wrapped[k], now, earlier);
            IN_REGISTER(rough[k]);
            IN_REGISTER(wrapped[k]);
        }
    }
    for (int k = 0; k < 3; k++) {
        parts[first_lag + k][0][row] = rough[k];
        parts[first_lag + k][1][row] = wrapped[k];
    }
}

ICTUS_INLINE four total_of_each(const lanes *rows) {
    int32_t totals[FOUR];
    lanes_sum_four(rows, totals);
    return _mm256_cvtepi32_epi64(_mm_loadu_si128((const void *)totals));
}

/* Eight samples from the same place in four rows: samples[i] gets sample i of each. */
ICTUS_INLINE void gather_eight(const int16_t *first, int length, four *samples) {
    for (int half = 0; half < 2; half++) {
        int64_t quads[FOUR];
        for (int row = 0; row < FOUR; row++) {
            __builtin_memcpy(&quads[row], first + row * length + 4 * half, sizeof *quads);
        }
        four all = _mm256_setr_epi64x(quads[0], quads[1], quads[2], quads[3]);
        ALWAYS_UNROLLED(4)
        for (int i = 0; i < 4; i++) {
            four at_the_top = _mm256_slli_epi32(_mm256_srli_epi64(all, 16 * i), 16);
            samples[4 * half + i] = _mm256_srai_epi32(at_the_top, 16);
        }
    }
}

ICTUS_INLINE void sum_lags(const int16_t *signals, int length, int order, row_group *group) {
    lanes parts[LAGS][2][FOUR];
    four head[8], tail[8], up = four_of(0);
    for (int row = 0; row < FOUR; row++) {
        ALWAYS_UNROLLED(3)
        for (int lag = 0; lag <= order; lag += 3) {
            sum_three_lags(signals + row * length, length, lag, row, parts);
        }
    }
    gather_eight(signals, length, head);
    gather_eight(signals + length - 8, length, tail);
    ALWAYS_UNROLLED(9)
    for (int lag = 0; lag <= order; lag++) {
        four sum = _mm256_slli_epi64(total_of_each(parts[lag][0]), 8);
        four short_by = _mm256_sub_epi32(total_of_each(parts[lag][1]), sum);
        sum = _mm256_add_epi64(sum, _mm256_mul_epi32(short_by, four_of(1)));
        if (lag == 0) { /* The shift that puts the energy's top bit at bit 32 + ENERGY_BITS. */
            four exponent = _mm256_srli_epi64(_mm256_castpd_si256(as_doubles(sum)), 52);
            up = _mm256_sub_epi64(four_of(1022 + 32 + ENERGY_BITS), exponent);
        }
        ALWAYS_UNROLLED(9)
        for (int t = 0; t <= order - lag; t++) {
            four scaled = _mm256_srli_epi64(_mm256_sllv_epi64(sum, up), 32);
            group->sums[lag + t][t] = scaled;
            if (t < order - lag) {
                sum = _mm256_sub_epi64(sum, _mm256_mul_epi32(head[t], head[t + lag]));
                sum = _mm256_sub_epi64(sum, _mm256_mul_epi32(tail[7 - t], tail[7 - t - lag]));
            }
        }
    }
}

/* value >> 24, which must fit 32 bits or else the row is rare. */
ICTUS_INLINE four narrowed(four value, four *rare) {
    four beyond = _mm256_srli_epi64(_mm256_add_epi64(value, four_of(1LL << 55)), 56);
    *rare = _mm256_or_si256(*rare, beyond);
    return _mm256_srli_epi64(value, 24);
}

/* Exact, for a quotient under 2^24: the nearest whole number is that or one more. */
ICTUS_INLINE four quotient(four magnitude, four denominator) {
    __m256d ratio =
        _mm256_div_pd(as_doubles(_mm256_srli_epi64(magnitude, 4)), as_doubles(denominator));
    four nearest =
        _mm256_castpd_si256(_mm256_fmadd_pd(ratio, _mm256_set1_pd(16), _mm256_set1_pd(0x1p52)));
    return _mm256_add_epi32(nearest,
                            _mm256_cmpgt_epi64(_mm256_mul_epu32(nearest, denominator), magnitude));
}

/* The table is symmetric, so only its lower half is kept. */
ICTUS_INLINE four sum_at(const row_group *group, int i, int j) {
    return group->sums[max32(i, j)][min32(i, j)];
}

ICTUS_INLINE void add_stage(row_group *group, int m) {
    four *predictor = group->predictor, cross = four_of(0), error = four_of(0), rare = group->rare;
    predictor[m] = four_of(0);
    ALWAYS_UNROLLED(9)
    for (int i = 0; i <= m; i++) {
        four row = four_of(0);
        ALWAYS_UNROLLED(8)
        for (int j = 0; j < m; j++) {
            four both = _mm256_add_epi32(sum_at(group, i, j), sum_at(group, m - i, m - j));
            row = _mm256_add_epi64(row, _mm256_mul_epi32(both, predictor[j]));
            IN_REGISTER(row);
        }
        four correlation = narrowed(row, &rare);
        error = _mm256_add_epi64(error, _mm256_mul_epi32(correlation, predictor[i]));
        cross = _mm256_add_epi64(cross, _mm256_mul_epi32(correlation, predictor[m - i]));
        IN_REGISTER(error);
        IN_REGISTER(cross);
        IN_REGISTER(rare);
    }
    four denominator = narrowed(error, &rare), negative = _mm256_cmpgt_epi64(four_of(0), cross);
    four magnitude = _mm256_sub_epi64(_mm256_xor_si256(cross, negative), negative);
    four usual =
        _mm256_and_si256(_mm256_cmpgt_epi64(error, four_of((int64_t)LEAST_ERROR * ONE - 1)),
                         _mm256_cmpgt_epi64(denominator, _mm256_srli_epi64(magnitude, 24)));
    group->rare = _mm256_or_si256(rare, _mm256_cmpeq_epi64(usual, four_of(0)));
    four k =
        _mm256_sub_epi32(negative, _mm256_xor_si256(quotient(magnitude, denominator), negative));
    group->reflection[m - 1] = predictor[m] = k;
    ALWAYS_UNROLLED(4)
    for (int i = 1; i <= m / 2; i++) {
        four front = predictor[i], back = predictor[m - i];
        predictor[i] = _mm256_add_epi32(front, _mm256_srli_epi64(_mm256_mul_epi32(k, back), 24));
        predictor[m - i] =
            _mm256_add_epi32(back, _mm256_srli_epi64(_mm256_mul_epi32(k, front), 24));
    }
}

ICTUS_INLINE void store_rows(const row_group *group, const int16_t *signals, int length, int order,
                             int32_t *reflections) {
    const four *k = group->reflection;
    ALWAYS_UNROLLED(4)
    for (int m = 0; m < order; m += 2) {
        int both = m + 1 < order;
        four two = _mm256_blend_epi32(k[m], _mm256_slli_epi64(k[m + both], 32), 0xAA);
        ALWAYS_UNROLLED(4)
        for (int row = 0; row < FOUR; row++) {
            int64_t pair = two[row];
            __builtin_memcpy(reflections + row * order + m, &pair, both ? 8 : 4);
        }
    }
    for (int row = 0; UNLIKELY(!_mm256_testz_si256(group->rare, group->rare)) && row < FOUR;
         row++) {
        if (group->rare[row] != 0) {
            ictus_lattice(signals + row * length, length, order, reflections + row * order);
        }
    }
}

ICTUS_INLINE void burg(const int16_t *signals, int length, int order, int32_t *reflections) {
    row_group groups[GROUPS];
    for (int g = 0; g < GROUPS; g++) {
        sum_lags(signals + g * FOUR * length, length, order, &groups[g]);
        groups[g].predictor[0] = four_of(ONE);
        groups[g].rare = four_of(0);
    }
    ALWAYS_UNROLLED(8)
    for (int m = 1; m <= order; m++) {
        for (int g = 0; g < GROUPS; g++) {
            add_stage(&groups[g], m);
        }
    }
    for (int g = 0; g < GROUPS; g++) {
        store_rows(&groups[g], signals + g * FOUR * length, length, order,
                   reflections + g * FOUR * order);
    }
}

size_t ictus_lattice_rows(const int16_t *signals, size_t rows, int length, int order,
                          int32_t *reflections) {
    size_t done = 0;
    /* The last row is left, since a row's last load can reach into the next. */
    for (; within(length, LANE_SAMPLES, LONGEST) && done + GROUPS * FOUR < rows;
         done += GROUPS * FOUR) {
        const int16_t *first = signals + done * (size_t)length;
        int32_t *out = reflections + done * (size_t)order;
        /* The detector's own shapes get code with every loop unrolled. */
        if (length == ICTUS_WINDOW && order == 2) {
            burg(first, ICTUS_WINDOW, 2, out);
        } else if (length == ICTUS_WINDOW && order == ICTUS_MAX_ORDER) {
            burg(first, ICTUS_WINDOW, ICTUS_MAX_ORDER, out);
        } else {
            burg(first, length, clamp32(order, 1, ICTUS_MAX_ORDER), out);
        }
    }
    return done;
}

#endif
