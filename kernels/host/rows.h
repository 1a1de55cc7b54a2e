/* Four kernels on many rows at once, for x86-64 hosts with AVX2 and FMA.
 *
 * Each row gets the bits that the kernel of ictus.h gives it. Rows follow each other with no gap.
 * Each function returns how many rows it has done, from the first. That is 0 for a shape that it
 * has no quick way for, and the caller does the rest one by one. */
#ifndef ICTUS_ROWS_H
#define ICTUS_ROWS_H

#include "arithmetic/lanes.h"

#if defined(ICTUS_AVX2) && defined(__FMA__)
#define ICTUS_ROWS

/* Reflection coefficients. The row before the first is read too, so there must be one. */
size_t ictus_lattice_rows(const int16_t *signals, size_t rows, int length, int order,
                          int32_t *reflections);

size_t ictus_horner_rows(const ictus_polynomial *polynomial, const int16_t *signals, size_t rows,
                         int length, int32_t *out);

size_t ictus_spectrum_rows(const int16_t *signals, size_t rows, const int16_t *taper,
                           uint32_t *powers);

/* Histogram entropies. The work stops before a row whose counts do not sum to under 2^31. */
size_t ictus_histogram_entropy_rows(const uint32_t *counts, size_t rows, int bins,
                                    int32_t *entropies);

#endif
#endif
