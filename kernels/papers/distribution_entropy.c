/* The distance matrix is never stored. Along one of its diagonals, the squared distance between two
 * vectors is a moving sum of squared distances between single time points. So those are added up as
 * the diagonal is walked, and each vector's distance is the difference of two of the running
 * totals, whatever the embedding dimension. The totals may wrap. */
#include "arithmetic/lanes.h"

#define GROUP 4   /* Channels that are handled in one step. */
#define OVERRUN 8 /* The widest lanes may read this many points past the last. */

typedef struct {
    int points, stride, groups, dimension, delay;
    int16_t *values;  /* For each group of channels, `stride` points. See place_of. */
    uint32_t *totals; /* [stride] */
} embedding;

/* A distance falls into bin (((distance - least) << up >> 16) * factor) >> 22. */
typedef struct {
    int32_t least, greatest, factor;
    int up, bins;
    uint32_t *counts;
} histogram;

#if LANES > 1
#include "papers/diagonals_avx2.h"
#else
#include "papers/diagonals_single.h"
#endif

static int count_points(const ictus_entropy_settings *settings) {
    return (int)ictus_divide32((uint32_t)settings->length, (uint32_t)settings->scale);
}

size_t ictus_entropy_scratch(const ictus_entropy_settings *settings) {
    if (!within(settings->channels, 1, ICTUS_MAX_ENTROPY_CHANNELS) ||
        !within(settings->length, 1, ICTUS_MAX_LENGTH) ||
        !within(settings->scale, 1, ICTUS_MAX_SCALE) ||
        !within(settings->dimension, 1, ICTUS_MAX_EMBEDDING) ||
        !within(settings->delay, 1, ICTUS_MAX_LENGTH) ||
        !within(settings->bins, 2, ICTUS_MAX_HISTOGRAM) || !within(settings->reach, 0, 1 << 24)) {
        return 0;
    }
    int rows = 2 * ((settings->channels + GROUP - 1) / GROUP) + 1;
    return (size_t)(rows * (count_points(settings) + OVERRUN) + settings->bins);
}

/* Sums stand in for means: the entropy does not depend on the unit. */
NOT_INLINED static void coarse_grain(const int16_t *samples, int scale, int points, int32_t *sums) {
#if VECTORISED /* The shipped model's scale has a loop of its own, which the compiler unrolls. */
    if (scale == 6) {
        for (int t = 0; t < points; t++, samples += 6) {
            sums[t] = samples[0] + samples[1] + samples[2] + samples[3] + samples[4] + samples[5];
        }
        return;
    }
    clear_words(sums, points);
    for (int i = 0; i < scale; i++) {
        for (int t = 0; t < points; t++) {
            sums[t] += samples[t * scale + i];
        }
    }
#else
    for (const int32_t *end = sums + points; sums != end; samples += scale) {
        int32_t sum = 0;
        EACH_OFFSET(at, scale) {
            sum += SAMPLE_AT(samples, at);
        }
        *sums++ = sum;
    }
#endif
}

/* Fills in values that are not negative, and returns how far they were shifted. */
static int lay_out(const ictus_entropy_settings *settings, const int16_t *const *channels,
                   const embedding *e) {
    int32_t least[ICTUS_MAX_ENTROPY_CHANNELS], span = 0, *sums = (int32_t *)e->totals;
    int points = e->points;
    for (int c = 0; c < settings->channels; c++) {
        int32_t low = INT32_MAX, high = INT32_MIN;
        coarse_grain(channels[c], settings->scale, points, sums);
        for (int t = 0; t < points; t++) {
            low = min32(low, sums[t]);
            high = max32(high, sums[t]);
        }
        least[c] = low;
        span = max32(span, high - low);
    }
    int bits = (31 - ictus_bit_length((uint32_t)(settings->channels * e->dimension - 1))) / 2;
    int shift = max32(ictus_bit_length((uint32_t)span) - bits,
                      ictus_bit_length((uint32_t)(settings->reach * settings->scale)) - 15);
    shift = max32(shift, 0);
    for (int c = 0; c < settings->channels; c++) {
        int16_t *values = place_of(e, c);
        int32_t low = least[c];
        coarse_grain(channels[c], settings->scale, points, sums);
        for (int t = 0; t < points; t++) {
            values[POINT_SAMPLES * t] = (int16_t)((sums[t] - low) >> shift);
        }
    }
    return shift;
}

int32_t ictus_distribution_entropy(const ictus_entropy_settings *settings,
                                   const int16_t *const *channels, int32_t *scratch) {
    embedding e;
    e.points = count_points(settings);
    e.dimension = settings->dimension;
    e.delay = settings->delay;
    if (e.points - (e.dimension - 1) * e.delay < 2) {
        return 0;
    }
    e.stride = e.points + OVERRUN;
    e.groups = (settings->channels + GROUP - 1) / GROUP;
    histogram h;
    h.bins = settings->bins;
    h.counts = (uint32_t *)scratch;
    e.totals = h.counts + h.bins;
    e.values = (int16_t *)(e.totals + e.stride);
    clear_words(scratch, h.bins + (2 * e.groups + 1) * e.stride);

    int32_t reach = (settings->reach * settings->scale) >> lay_out(settings, channels, &e);
    h.least = 0;
    h.greatest = max32(reach * reach, 1);
    if (settings->reach == 0) {
        find_range(&e, &h);
    }
    if (h.greatest > h.least) {
        uint32_t range = (uint32_t)(h.greatest - h.least);
        h.up = 31 - ictus_bit_length(range);
        h.factor = (int32_t)ictus_divide32((uint32_t)h.bins << 22, ((range << h.up) >> 16) + 1);
        fill_histogram(&e, &h);
    }
    uint64_t bits = (uint64_t)max32(ictus_histogram_entropy(h.counts, h.bins), 0);
    return min32((int32_t)ictus_divide(bits << 8, (uint32_t)ictus_log2((uint32_t)h.bins)), 1 << 16);
}
