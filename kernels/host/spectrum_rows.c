/* signal/spectrum.c with one row in each lane: the same stages and the same rounding. */
#include "arithmetic/tables.h"
#include "host/rows.h"

#ifdef ICTUS_ROWS

#define POINTS (ICTUS_WINDOW / 2)
#define ANGLES 91 /* The steps that the transform turns by. */

typedef struct {
    lanes re, im;
} complexes;

/* Each word is a pair of 16-bit factors, for a value's real and imaginary parts. */
typedef struct {
    int32_t cosine_sine, sine_cosine, minus_sine_cosine;
} angle;

ICTUS_INLINE int32_t pair_of(int32_t first, int32_t second) {
    return (int32_t)(((uint32_t)first & 0xFFFF) | (uint32_t)second << 16);
}

ICTUS_INLINE lanes subtract(lanes a, lanes b) {
    return _mm256_sub_epi32(a, b);
}

/* Each part is split into two signed halves. Only the lower half's product needs rounding. */
ICTUS_INLINE complexes rotate(complexes z, const angle *by) {
    lanes half = lanes_of(0x8000), cosine_sine = lanes_of(by->cosine_sine);
    pairs low = _mm256_blend_epi16(z.re, _mm256_slli_epi32(z.im, 16), 0xAA);
    pairs high = _mm256_blend_epi16(_mm256_srli_epi32(lanes_add(z.re, half), 16),
                                    lanes_add(z.im, half), 0xAA);
    lanes re = _mm256_madd_epi16(_mm256_mulhi_epi16(low, cosine_sine), lanes_of(pair_of(1, 1)));
    lanes im = _mm256_madd_epi16(_mm256_mulhi_epi16(low, lanes_of(by->sine_cosine)),
                                 lanes_of(pair_of(-1, 1)));
    return (complexes){pairs_accumulate(re, high, cosine_sine),
                       pairs_accumulate(im, high, lanes_of(by->minus_sine_cosine))};
}

ICTUS_INLINE void butterfly(const complexes *z, int span, complexes *out) {
    complexes a = z[0], b = z[span], c = z[2 * span], d = z[3 * span];
    complexes even = {lanes_add(a.re, c.re), lanes_add(a.im, c.im)};
    complexes even_gap = {subtract(a.re, c.re), subtract(a.im, c.im)};
    complexes odd = {lanes_add(b.re, d.re), lanes_add(b.im, d.im)};
    complexes odd_gap = {subtract(b.re, d.re), subtract(b.im, d.im)};
    out[0] = (complexes){lanes_add(even.re, odd.re), lanes_add(even.im, odd.im)};
    out[1] = (complexes){lanes_add(even_gap.re, odd_gap.im), subtract(even_gap.im, odd_gap.re)};
    out[2] = (complexes){subtract(even.re, odd.re), subtract(even.im, odd.im)};
    out[3] = (complexes){subtract(even_gap.re, odd_gap.im), lanes_add(even_gap.im, odd_gap.re)};
}

ICTUS_INLINE complexes halved(lanes re, lanes im) {
    return (complexes){_mm256_srai_epi32(re, 1), _mm256_srai_epi32(im, 1)};
}

ICTUS_INLINE void rotating_stage(complexes *z, int span, int turn, const angle *angles) {
    for (int i = 0; i < span; i++, z++) {
        complexes out[4];
        butterfly(z, span, out);
        z[0] = halved(out[0].re, out[0].im);
        ALWAYS_UNROLLED(3)
        for (int k = 1; k < 4; k++) {
            z[k * span] = rotate(out[k], &angles[k * i * turn]);
        }
    }
}

/* Exchanges the rows and the columns of eight by eight words. */
ICTUS_INLINE void transpose(lanes *words) {
    lanes twos[LANES], fours[LANES];
    for (int i = 0; i < LANES; i += 2) {
        twos[i] = _mm256_unpacklo_epi32(words[i], words[i + 1]);
        twos[i + 1] = _mm256_unpackhi_epi32(words[i], words[i + 1]);
    }
    for (int i = 0; i < LANES; i += 2) {
        int from = (i & 4) + (i >> 1 & 1);
        fours[i] = _mm256_unpacklo_epi64(twos[from], twos[from + 2]);
        fours[i + 1] = _mm256_unpackhi_epi64(twos[from], twos[from + 2]);
    }
    for (int i = 0; i < 4; i++) {
        words[i] = _mm256_permute2x128_si256(fours[i], fours[i + 4], 0x20);
        words[i + 4] = _mm256_permute2x128_si256(fours[i], fours[i + 4], 0x31);
    }
}

ICTUS_INLINE lanes squares(lanes re, lanes im) {
    return _mm256_add_epi64(_mm256_mul_epi32(re, re), _mm256_mul_epi32(im, im));
}

ICTUS_INLINE lanes power_of(lanes re, lanes im) {
    lanes odd_lanes = squares(_mm256_srli_epi64(re, 32), _mm256_srli_epi64(im, 32));
    return _mm256_blend_epi32(_mm256_srli_epi64(squares(re, im), 27),
                              _mm256_slli_epi64(odd_lanes, 5), 0xAA);
}

ICTUS_INLINE void load_tapered(const int16_t *signals, const int32_t *weights, complexes *z) {
    for (int first = 0; first < POINTS; first += LANES) {
        pairs samples[LANES];
        for (int row = 0; row < LANES; row++) {
            samples[row] = pairs_load(signals + row * ICTUS_WINDOW + 2 * first);
        }
        transpose(samples);
        for (int i = 0; i < LANES; i++, z++, weights += 2) {
            z->re = _mm256_srai_epi32(_mm256_madd_epi16(samples[i], lanes_of(weights[0])), 6);
            z->im = _mm256_srai_epi32(_mm256_madd_epi16(samples[i], lanes_of(weights[1])), 6);
        }
    }
}

ICTUS_INLINE void store_rows(const lanes *power, uint32_t *powers) {
    int32_t last[LANES];
    for (int first = 0; first < POINTS; first += LANES) {
        lanes bins[LANES];
        for (int i = 0; i < LANES; i++) {
            bins[i] = power[first + i];
        }
        transpose(bins);
        for (int row = 0; row < LANES; row++) {
            lanes_store((int32_t *)powers + row * ICTUS_BINS + first, bins[row]);
        }
    }
    lanes_store(last, power[POINTS]);
    for (int row = 0; row < LANES; row++) {
        powers[row * ICTUS_BINS + POINTS] = (uint32_t)last[row];
    }
}

static void eight_rows(const int16_t *signals, const int32_t *weights, const angle *angles,
                       uint32_t *powers) {
    complexes z[POINTS], ordered[POINTS];
    lanes power[ICTUS_BINS];
    load_tapered(signals, weights, z);
    rotating_stage(z, 16, 2, angles);
    for (int block = 0; block < 4; block++) {
        rotating_stage(z + 16 * block, 4, 8, angles);
    }
    for (int i = 0; i < 16; i++) {
        complexes out[4];
        butterfly(z + 4 * i, 1, out);
        for (int k = 0; k < 4; k++) {
            ordered[16 * k + 4 * (i & 3) + (i >> 2)] = out[k];
        }
    }
    for (int k = 0; k <= POINTS / 2; k++) {
        complexes a = ordered[k], b = ordered[(POINTS - k) & (POINTS - 1)];
        complexes even = halved(lanes_add(a.re, b.re), subtract(a.im, b.im));
        complexes odd =
            rotate((complexes){lanes_add(a.im, b.im), subtract(b.re, a.re)}, &angles[k]);
        power[POINTS - k] = power_of(subtract(even.re, odd.re), subtract(even.im, odd.im));
        power[k] = power_of(lanes_add(even.re, odd.re), lanes_add(even.im, odd.im));
    }
    store_rows(power, powers);
}

size_t ictus_spectrum_rows(const int16_t *signals, size_t rows, const int16_t *taper,
                           uint32_t *powers) {
    angle angles[ANGLES];
    int32_t weights[ICTUS_WINDOW];
    for (int step = 0; step < ANGLES; step++) {
        int32_t cosine = ictus_twiddles[2 * step], sine = ictus_twiddles[2 * step + 1];
        angles[step] =
            (angle){pair_of(cosine, sine), pair_of(sine, cosine), pair_of(-sine, cosine)};
    }
    for (int i = 0; i < ICTUS_WINDOW; i++) {
        weights[i] = i & 1 ? pair_of(0, taper[i]) : pair_of(taper[i], 0);
    }
    size_t done = 0;
    for (; done + LANES <= rows; done += LANES) {
        eight_rows(signals + done * ICTUS_WINDOW, weights, angles, powers + done * ICTUS_BINS);
    }
    return done;
}

#endif
