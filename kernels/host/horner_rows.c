/* papers/horner.c for cubics of up to three samples, in doubles that hold whole numbers exactly.
 *
 * A double from 2^52 to 2^53 has no fraction. So while the processor rounds down, one fused
 * multiply-add onto such a double adds the floor of the product, as the integer kernel does. */
#include "host/rows.h"

#ifdef ICTUS_ROWS

#define WHOLE 0x1.8p52
#define MOST_TERMS 20
#define LONGEST 2048

typedef struct {
    __m256d plain[MOST_TERMS], raised[MOST_TERMS]; /* Each coefficient, and that plus WHOLE. */
} cubic_terms;

/* Four results, plus WHOLE. The terms are in the order of papers/horner.c's walk. */
ICTUS_INLINE __m256d cubic(const cubic_terms *terms, const double *newest, int dimension, int lag) {
    __m256d x[3], whole = _mm256_set1_pd(WHOLE);
    int next = 0;
    for (int i = 0; i < dimension; i++) {
        x[i] = _mm256_loadu_pd(newest - i * lag);
    }
    __m256d outer = terms->raised[next++];
    ALWAYS_UNROLLED(3)
    for (int i = 0; i < dimension; i++) {
        __m256d middle = terms->raised[next++];
        ALWAYS_UNROLLED(3)
        for (int j = i; j < dimension; j++) {
            __m256d inner = terms->raised[next++];
            ALWAYS_UNROLLED(3)
            for (int k = j; k < dimension; k++) {
                inner = _mm256_fmadd_pd(terms->plain[next++], x[k], inner);
            }
            middle = _mm256_fmadd_pd(_mm256_sub_pd(inner, whole), x[j], middle);
        }
        outer = _mm256_fmadd_pd(_mm256_sub_pd(middle, whole), x[i], outer);
    }
    return outer;
}

ICTUS_INLINE void one_row(const cubic_terms *terms, const ictus_polynomial *polynomial,
                          int dimension, const int16_t *signal, int length, int32_t *out) {
    double samples[LONGEST]; /* From -1 to 1. */
    int lag = polynomial->lag, reach = (dimension - 1) * lag, count = length - reach;
    __m128i down = _mm_cvtsi32_si128(-polynomial->shift);
    for (int i = 0; i < length; i++) {
        samples[i] = signal[i] * 0x1p-15;
    }
    for (int done = 0; done < count; done += LANES) {
        int at = min32(done, count - LANES); /* The last step overlaps the one before. */
        __m256 first = _mm256_castpd_ps(cubic(terms, samples + reach + at, dimension, lag));
        __m256 second = _mm256_castpd_ps(cubic(terms, samples + reach + at + 4, dimension, lag));
        lanes low_words = _mm256_castps_si256(_mm256_shuffle_ps(first, second, 0x88));
        lanes_store(out + at, _mm256_sra_epi32(_mm256_permute4x64_epi64(low_words, 0xD8), down));
    }
}

/* Not inlined, so that no arithmetic can be moved to before the rounding is set. */
NOT_INLINED static void all_rows(const ictus_polynomial *polynomial, const int16_t *signals,
                                 size_t rows, int length, int count, int32_t *out) {
    cubic_terms terms;
    for (int i = ictus_polynomial_terms(polynomial->dimension, 3); i--;) {
        terms.plain[i] = _mm256_set1_pd(polynomial->coefficients[i]);
        terms.raised[i] = _mm256_set1_pd(polynomial->coefficients[i] + WHOLE);
    }
    for (; rows--; signals += length, out += count) {
        if (polynomial->dimension == 3) {
            one_row(&terms, polynomial, 3, signals, length, out);
        } else if (polynomial->dimension == 2) {
            one_row(&terms, polynomial, 2, signals, length, out);
        } else {
            one_row(&terms, polynomial, 1, signals, length, out);
        }
    }
}

size_t ictus_horner_rows(const ictus_polynomial *polynomial, const int16_t *signals, size_t rows,
                         int length, int32_t *out) {
    int count = length - (polynomial->dimension - 1) * polynomial->lag;
    if (polynomial->degree != 3 || polynomial->dimension > 3 || polynomial->shift > 0 ||
        count < LANES || length > LONGEST) {
        return 0;
    }
    unsigned usual_rounding = _mm_getcsr();
    _mm_setcsr((usual_rounding & ~(unsigned)_MM_ROUND_MASK) | _MM_ROUND_DOWN);
    all_rows(polynomial, signals, rows, length, count, out);
    _mm_setcsr(usual_rounding);
    return rows;
}

#endif
