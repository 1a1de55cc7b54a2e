#include "arithmetic/fixed.h"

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
    int64_t sum = terms; /* Room for each term's rounding. */
    for (int i = 0; i < terms; i++) {
        int64_t coefficient = polynomial->coefficients[i];
        sum += coefficient < 0 ? -coefficient : coefficient;
    }
    return terms > 0 && sum < 1 << 30 && within(polynomial->lag, 1, ICTUS_MAX_LENGTH) &&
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

void ictus_horner(const ictus_polynomial *polynomial, const int16_t *newest, int count,
                  int32_t *out) {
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
