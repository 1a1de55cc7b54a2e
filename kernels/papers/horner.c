/* Evaluates a polynomial of several past samples by Horner's rule, nested once for each. */
#include "arithmetic/lanes.h"

/* Samples that share one walk over the terms. Each degree keeps BLOCK sums on the stack. */
#define BLOCK (VECTORISED ? 64 : 32)

int ictus_polynomial_terms(int dimension, int degree) {
    if (!within(dimension, 1, ICTUS_MAX_DIMENSION) || !within(degree, 1, ICTUS_MAX_DEGREE)) {
        return 0;
    }
    uint32_t terms = 1;
    for (int i = 1; i <= degree; i++) {
        terms = ictus_divide32(terms * (uint32_t)(dimension + i), (uint32_t)i);
    }
    return (int)terms;
}

bool ictus_polynomial_valid(const ictus_polynomial *polynomial) {
    int terms = ictus_polynomial_terms(polynomial->dimension, polynomial->degree);
    uint32_t sum = (uint32_t)terms; /* Room for each term's rounding. */
    const int32_t *next = polynomial->coefficients;
    if (!terms) {
        return false;
    }
    do {
        sum += magnitude32(*next);
    } while (sum < 1 << 30 && ++next != polynomial->coefficients + terms);
    return sum < 1 << 30 && within(polynomial->lag, 1, ICTUS_MAX_LENGTH) &&
           within(polynomial->shift, -30, 30);
}

typedef struct {
    const ictus_polynomial *polynomial;
    const int32_t *next_coefficient;
    const int16_t *newest;
    int count;
} term_walk;

/* These two add a product to each sum or, if there is a constant, start each sum from that. */
ICTUS_INLINE_IF_WIDE void add_linear(const int32_t *constant, int32_t doubled, const int16_t *x,
                                     int32_t *restrict sums, const int32_t *end) {
    if (constant) {
        int32_t start = *constant;
        do {
            *sums++ = add_q16(start, doubled, *x++);
        } while (sums != end);
    } else {
        do {
            *sums = add_q16(*sums, doubled, *x++);
        } while (++sums != end);
    }
}

ICTUS_INLINE_IF_WIDE void add_bracket(const int32_t *constant, const int32_t *inner,
                                      const int16_t *x, int32_t *restrict sums,
                                      const int32_t *end) {
    if (constant) {
        int32_t start = *constant;
        do {
            *sums++ = add_q16(start, 2 * *inner++, *x++);
        } while (sums != end);
    } else {
        do {
            *sums = add_q16(*sums, 2 * *inner++, *x++);
        } while (++sums != end);
    }
}

/* sums = c + x[first] * (...) + x[first + 1] * (...) + ..., each bracket one degree lower. */
static void nest(term_walk *at, int first, int degree, int32_t *restrict sums) {
    const int32_t *end = sums + at->count;
    int32_t constant = *at->next_coefficient++, inner[BLOCK];
    for (int j = first; j < at->polynomial->dimension; j++) {
        const int16_t *x = at->newest - j * at->polynomial->lag;
        if (degree == 1) {
            add_linear(j == first ? &constant : NULL, 2 * *at->next_coefficient++, x, sums, end);
        } else {
            nest(at, j, degree - 1, inner);
            add_bracket(j == first ? &constant : NULL, inner, x, sums, end);
        }
    }
}

#ifdef ICTUS_DSP
#define CUBIC_TERMS 20
#define INNERMOST_TERMS 0x965B8 /* Their places in the walk over a cubic of three samples. */

typedef struct {
    int32_t first, second;
} two_sums;

/* Adds each factor times its sample of the pair, as add_q16 does. The clobber keeps the compiler
 * from loading every coefficient first, and running out of registers. */
ICTUS_INLINE two_sums with_products(two_sums sums, int32_t first, int32_t second, pairs x) {
    __asm__ volatile("smlawb %0, %1, %2, %3"
                     : "=r"(sums.first)
                     : "r"(first), "r"(x), "r"(sums.first)
                     : "memory");
    __asm__ volatile("smlawt %0, %1, %2, %3"
                     : "=r"(sums.second)
                     : "r"(second), "r"(x), "r"(sums.second)
                     : "memory");
    return sums;
}

/* sums + x[first] * (its bracket of degree 2). `term` is that bracket's first coefficient. */
ICTUS_INLINE two_sums with_bracket(two_sums sums, const int32_t *term, const pairs *x, int first) {
    two_sums middle = {*term, *term};
    term++;
    UNROLLED(3)
    for (int j = first; j < 3; j++) {
        two_sums inner = {*term, *term};
        term++;
        UNROLLED(3)
        for (int k = j; k < 3; k++, term++) {
            inner = with_products(inner, *term, *term, x[k]);
        }
        middle = with_products(middle, 2 * inner.first, 2 * inner.second, x[j]);
    }
    return with_products(sums, 2 * middle.first, 2 * middle.second, x[first]);
}

/* The usual cubics, two results at a time and all in registers. The walk over a cubic of two
 * samples is the end of that over three, so one piece of code serves both. */
NOT_INLINED static void cubic(const ictus_polynomial *polynomial, const int16_t *newest, int count,
                              int32_t *out) {
    int32_t terms[CUBIC_TERMS];
    int lag = polynomial->lag, skipped = polynomial->dimension == 3 ? 0 : CUBIC_TERMS / 2;
    for (int i = skipped + 1; i < CUBIC_TERMS; i++) {
        terms[i] = polynomial->coefficients[i - skipped] * (1 + (INNERMOST_TERMS >> i & 1));
    }
    terms[0] = polynomial->coefficients[0];
    const int16_t *oldest = newest - (polynomial->dimension - 1) * lag;
    const int32_t *end = out + count;
    int down = -polynomial->shift, bytes_to_third = skipped ? 0 : 4 * lag;
    SETTLE(bytes_to_third); /* So that one register is both the offset and the test. */
    do {
        pairs x[3] = {0, pairs_load(oldest + lag), pairs_load(oldest)};
        two_sums sums = {terms[0], terms[0]};
        if (bytes_to_third) {
            x[0] = pairs_load((const void *)((const char *)oldest + bytes_to_third));
            sums = with_bracket(sums, terms + 1, x, 0);
        }
        sums = with_bracket(with_bracket(sums, terms + 11, x, 1), terms + 17, x, 2);
        __asm__ volatile("strd %1, %2, [%0], #8"
                         : "+r"(out)
                         : "r"(sums.first >> down), "r"(sums.second >> down)
                         : "memory");
        oldest += 2;
    } while (out != end);
}
#endif

void ictus_horner(const ictus_polynomial *polynomial, const int16_t *newest, int count,
                  int32_t *out) {
#ifdef ICTUS_DSP
    if (polynomial->degree == 3 && within(polynomial->dimension, 2, 3) && polynomial->shift <= 0 &&
        count > 1) {
        cubic(polynomial, newest, count & ~1, out);
        newest += count & ~1;
        out += count & ~1;
        count &= 1;
    }
#endif
    for (int start = 0; start < count; start += BLOCK) {
        term_walk at = {polynomial, polynomial->coefficients, newest + start,
                        min32(BLOCK, count - start)};
        nest(&at, 0, polynomial->degree, out + start);
    }
    int shift = polynomial->shift;
    if (shift > 0) {
        for (int i = 0; i < count; i++) {
            out[i] = saturate32(ictus_multiply(out[i], 1 << shift));
        }
    } else {
        for (int i = 0; i < count; i++) {
            out[i] >>= -shift;
        }
    }
}
