/* A 128-point real transform as a 64-point complex one in radix 4. Values start at 24 bits and each
 * rotation halves them, so they stay under 2^30 with no scaling decisions. */
#include "arithmetic/lanes.h"
#include "arithmetic/tables.h"

#define POINTS (ICTUS_WINDOW / 2)

#if LANES > 1
#include "signal/spectrum_avx2.h"
#else

#define TO_24_BITS 6 /* The shift of a sample times its taper. */

typedef struct {
    int32_t re, im;
} complex32;

/* Half of z, turned clockwise by step / 128 of a turn. */
ICTUS_INLINE_IF_WIDE complex32 rotate(complex32 z, int step) {
#ifdef ICTUS_DSP
    pairs angle = pairs_load_aligned(ictus_twiddles + 2 * step);
    return (complex32){add_q16(multiply_q16_second(z.im, angle), z.re, angle),
                       multiply_q16(z.im, angle) - multiply_q16_second(z.re, angle)};
#else
    int32_t cosine = ictus_twiddles[2 * step], sine = ictus_twiddles[2 * step + 1];
    return (complex32){multiply_q16(z.re, cosine) + multiply_q16(z.im, sine),
                       multiply_q16(z.im, cosine) - multiply_q16(z.re, sine)};
#endif
}

/* The 4-point transform, in place. */
ICTUS_INLINE void butterfly(complex32 *a, complex32 *b, complex32 *c, complex32 *d) {
    complex32 even = {a->re + c->re, a->im + c->im}, even_gap = {a->re - c->re, a->im - c->im};
    complex32 odd = {b->re + d->re, b->im + d->im}, odd_gap = {b->re - d->re, b->im - d->im};
    *a = (complex32){even.re + odd.re, even.im + odd.im};
    *b = (complex32){even_gap.re + odd_gap.im, even_gap.im - odd_gap.re};
    *c = (complex32){even.re - odd.re, even.im - odd.im};
    *d = (complex32){even_gap.re - odd_gap.im, even_gap.im + odd_gap.re};
}

ICTUS_INLINE complex32 load(const int32_t *z, int index) {
    return (complex32){z[2 * index], z[2 * index + 1]};
}

ICTUS_INLINE complex32 shifted(complex32 z, int down) {
    return (complex32){z.re >> down, z.im >> down};
}

ICTUS_INLINE void store(int32_t *z, int index, complex32 value) {
#ifdef ICTUS_DSP /* The compiler often misses that one instruction will do. */
    __asm__("strd %1, %2, %0" : "=m"(*(complex32 *)(z + 2 * index)) : "r"(value.re), "r"(value.im));
#else
    z[2 * index] = value.re;
    z[2 * index + 1] = value.im;
#endif
}

/* Each value is first shifted `down`. */
ICTUS_INLINE_IF_WIDE void rotating_stage(int32_t *z, int span, int turn, int down) {
    for (int i = 0; i < span; i++, z += 2) {
        complex32 a = shifted(load(z, 0), down), b = shifted(load(z, span), down);
        complex32 c = shifted(load(z, 2 * span), down), d = shifted(load(z, 3 * span), down);
        butterfly(&a, &b, &c, &d);
        store(z, 0, shifted(a, 1));
        store(z, span, rotate(b, i * turn));
        store(z, 2 * span, rotate(c, 2 * i * turn));
        store(z, 3 * span, rotate(d, 3 * i * turn));
    }
}

/* The last stage needs no rotation, and undoes the digit reversal as it stores. */
ICTUS_INLINE void ordering_stage(const int32_t *z, int32_t *out) {
    for (const int32_t *end = out + 8; out != end; out += 2) {
        for (int32_t *first = out; first != out + 32; first += 8, z += 8) {
            complex32 a = load(z, 0), b = load(z, 1), c = load(z, 2), d = load(z, 3);
            butterfly(&a, &b, &c, &d);
            store(first, 0, a);
            store(first, 16, b);
            store(first, 32, c);
            store(first, 48, d);
        }
    }
}

ICTUS_INLINE_IF_WIDE uint32_t power_of(int32_t re, int32_t im) {
#ifdef ICTUS_NARROW
    /* In parts of 15 bits, whose products can be added in pairs. */
    int32_t re_high = re >> 15, re_low = re & 0x7FFF, im_high = im >> 15, im_low = im & 0x7FFF;
    int32_t middle =
        re_high * re_low + im_high * im_low + ((re_low * re_low + im_low * im_low) >> 16);
    return 8 * ((uint32_t)(re_high * re_high) + (uint32_t)(im_high * im_high)) +
           (uint32_t)(middle >> 11);
#elif defined(ICTUS_DSP)
    uint32_t low, high;
    __asm__("smull %0, %1, %2, %2\n smlal %0, %1, %3, %3"
            : "=&r"(low), "=&r"(high)
            : "r"(re), "r"(im));
    return low >> 27 | high << 5;
#else
    return (uint32_t)((ictus_multiply(re, re) + ictus_multiply(im, im)) >> 27);
#endif
}

#ifdef ICTUS_DSP
ICTUS_INLINE complex32 tapered(pairs samples, pairs weights) {
    return (complex32){(int16_t)samples * (int16_t)weights, (samples >> 16) * (weights >> 16)};
}
#endif

void ictus_spectrum(const int16_t *signal, const int16_t *taper, int32_t *scratch,
                    uint32_t *power) {
    int32_t *ordered = scratch, *z = scratch + ICTUS_WINDOW;
#ifdef ICTUS_DSP
    UNROLLED(2)
    for (int i = 0; i < POINTS; i += 2) {
        two_pairs samples = two_pairs_take(&signal), weights = two_pairs_take(&taper);
        store(z, i, tapered(samples.first, weights.first));
        store(z, i + 1, tapered(samples.second, weights.second));
    }
    rotating_stage(z, 16, 2, TO_24_BITS); /* There, half of the shifts are part of an addition. */
#else
    for (int i = 0; i < ICTUS_WINDOW; i++) {
        z[i] = (signal[i] * taper[i]) >> TO_24_BITS;
    }
    rotating_stage(z, 16, 2, 0);
#endif
    for (int block = 0; block < 4; block++) {
        rotating_stage(z + 32 * block, 4, 8, 0);
    }
    ordering_stage(z, ordered);

    /* Separate the even samples' transform from the odd ones', two bins at a time. */
    store(ordered, POINTS, load(ordered, 0));
    for (int k = 0; k <= POINTS / 2; k++) {
        complex32 a = load(ordered, k), b = load(ordered, POINTS - k);
        complex32 even = {(a.re + b.re) >> 1, (a.im - b.im) >> 1};
        complex32 odd = rotate((complex32){a.im + b.im, b.re - a.re}, k);
        power[POINTS - k] = power_of(even.re - odd.re, even.im - odd.im);
        power[k] = power_of(even.re + odd.re, even.im + odd.im);
    }
}

#endif
