/* The multiscale entropy, worked out a little at each call. See sliced_entropy.h. */
#include "systems/sliced_entropy.h"
#include "arithmetic/lanes.h"

#define DIMENSION 3
#define LOG2_BINS 6

/* Work is counted in pairs of vectors. These pace it to end just before the next step does. */
#define WORK_A_ROW 880
#define WORK_TO_START_A_DIAGONAL 3
#define WORK_TO_LAY_OUT_A_SCALE 1000

size_t ictus_sliced_entropy_size(int channels) {
    return sizeof(ictus_sliced_entropy) + (size_t)((channels + 1) / 2) * sizeof(ictus_channel_pair);
}

void ictus_sliced_entropy_begin(ictus_sliced_entropy *work, const int16_t *const *signals,
                                int count) {
    for (int c = 0; c < count + (count & 1); c++) { /* An odd channel is paired with silence. */
        int16_t *samples = work->pairs[c / 2].fine + (c & 1);
        for (int t = 0; t < ICTUS_ENTROPY_SAMPLES; t++) {
            samples[2 * t] = c < count ? signals[c][t] : 0;
        }
    }
    work->channels = count;
    work->scale = count ? ICTUS_ENTROPY_SCALES : 0;
    work->diagonal = work->credit = 0;
}

/* Scale 1 comes last, so it can take the place of the samples. */
static int16_t *points_of(ictus_sliced_entropy *work, int pair) {
    return work->scale == 1 ? work->pairs[pair].fine : work->pairs[pair].coarse;
}

/* Sums one channel's samples in runs of the scale, into `distances`. Returns the least sum. Sums
 * stand in for means, since the entropy does not depend on the unit. */
static int32_t sum_runs(ictus_sliced_entropy *work, int channel) {
    const int16_t *sample = work->pairs[channel / 2].fine + (channel & 1);
    int32_t least = INT32_MAX;
    for (int t = 0; t < work->points; t++) {
        int32_t sum = 0;
        for (int left = work->scale; left > 0; left--, sample += 2) {
            sum += *sample;
        }
        work->distances[t] = sum;
        least = min32(least, sum);
    }
    return least;
}

/* Coarse-grains every channel, and shifts the points down until a distance fits 31 bits. */
static void lay_out_scale(ictus_sliced_entropy *work) {
    int32_t span = 0;
    work->points = (int)ictus_divide32(ICTUS_ENTROPY_SAMPLES, (uint32_t)work->scale);
    for (int c = 0; c < work->channels; c++) {
        int32_t least = sum_runs(work, c);
        for (int t = 0; t < work->points; t++) {
            span = max32(span, work->distances[t] - least);
        }
    }
    int room = (31 - ictus_bit_length((uint32_t)(DIMENSION * work->channels - 1))) / 2;
    int shift = max32(ictus_bit_length((uint32_t)span) - room, 0);
    for (int c = 0; c < work->channels + (work->channels & 1); c++) {
        int16_t *points = points_of(work, c / 2) + (c & 1);
        int32_t least = sum_runs(work, c);
        for (int t = 0; t < work->points; t++) {
            points[2 * t] = (int16_t)((work->distances[t] - least) >> shift);
        }
    }
    for (int bin = 0; bin < ICTUS_ENTROPY_BINS; bin++) {
        work->histogram[bin] = 0;
    }
    work->least = INT32_MAX;
    work->greatest = 0;
    work->counting = false;
}

/* Adds one pair of channels' share to the squared distances between `count` pairs of points. */
ICTUS_INLINE void add_pair(const int16_t *early, const int16_t *late, int count, bool first,
                           int32_t *distances) {
    const int32_t *end = distances + count;
    do {
        pairs gap = pairs_subtract(pairs_load_aligned(early), pairs_load_aligned(late));
        lanes sum = first ? lanes_of(0) : lanes_load(distances);
        lanes_store(distances, pairs_accumulate(sum, gap, gap));
        early += LANE_SAMPLES;
        late += LANE_SAMPLES;
        distances += LANES;
    } while (distances < end);
}

/* Sets `distances` for the points that are `diagonal` apart. */
NOT_INLINED static void compare_points(ictus_sliced_entropy *work) {
    int count = work->points - work->diagonal, later = 2 * work->diagonal;
    const int16_t *points = points_of(work, 0);
    add_pair(points, points + later, count, true, work->distances);
    for (int pair = 1; 2 * pair < work->channels; pair++) {
        points = points_of(work, pair);
        add_pair(points, points + later, count, false, work->distances);
    }
}

/* A vector is three points in a row, so its squared distance is the sum of theirs. */
ICTUS_INLINE lanes between_vectors(const int32_t *distances) {
    lanes two = lanes_add(lanes_load(distances), lanes_load(distances + 1));
    return lanes_add(two, lanes_load(distances + 2));
}

NOT_INLINED static void widen_range(ictus_sliced_entropy *work, int count) {
    lanes low = lanes_of(work->least), high = lanes_of(work->greatest);
    for (const int32_t *next = work->distances; count > 0; count -= LANES, next += LANES) {
        lanes distance = between_vectors(next);
        low = lanes_min(low, lanes_first(distance, count, low));
        high = lanes_max(high, lanes_first(distance, count, high));
    }
    int32_t extremes[2][LANES];
    lanes_store(extremes[0], low);
    lanes_store(extremes[1], high);
    for (int lane = 0; lane < LANES; lane++) {
        work->least = min32(work->least, extremes[0][lane]);
        work->greatest = max32(work->greatest, extremes[1][lane]);
    }
}

NOT_INLINED static void count_distances(ictus_sliced_entropy *work, int count) {
    lanes less_least = lanes_of(-work->least), factor = lanes_of(work->bin_factor);
    int up = work->bin_shift;
    int32_t *next = work->distances;
    uint32_t *histogram = work->histogram;
    for (const int32_t *end = next + count; next < end; next += LANES) {
        lanes bins = lanes_to_bin(lanes_add(between_vectors(next), less_least), up, factor);
        if (LANES == 1) {
            histogram[lanes_sum(bins)]++;
        } else {
            lanes_store(next, bins); /* These distances are not read again. */
        }
    }
    for (int t = 0; LANES > 1 && t < count; t++) {
        histogram[work->distances[t]]++;
    }
}

/* Follows the last diagonal of either pass. */
static void end_pass(ictus_sliced_entropy *work) {
    uint32_t range = (uint32_t)(work->greatest - work->least);
    if (range && !work->counting) {
        /* A distance is scaled to 15 bits, so that one 32-bit multiplication gives its bin. */
        work->bin_shift = 31 - ictus_bit_length(range);
        uint32_t scaled_range = (range << work->bin_shift) >> 16;
        work->bin_factor = (int32_t)ictus_divide32(ICTUS_ENTROPY_BINS << 22, scaled_range + 1);
        work->counting = true;
        work->diagonal = 1;
        return;
    }
    int32_t bits = max32(ictus_histogram_entropy(work->histogram, ICTUS_ENTROPY_BINS), 0);
    uint32_t normalised = ictus_divide32((uint32_t)bits >> 8, LOG2_BINS);
    work->entropies[--work->scale] = min32((int32_t)normalised, 1 << 16);
    work->diagonal = 0;
}

/* Lays out a scale, or takes one diagonal. Returns how much work that was. */
static int do_one_slice(ictus_sliced_entropy *work) {
    if (!work->diagonal) {
        lay_out_scale(work);
        work->diagonal = 1;
        return WORK_TO_LAY_OUT_A_SCALE;
    }
    int count = work->points - (DIMENSION - 1) - work->diagonal;
    compare_points(work);
    if (work->counting) {
        count_distances(work, count);
    } else {
        widen_range(work, count);
    }
    work->diagonal++;
    if (count == 1) {
        end_pass(work);
    }
    return WORK_TO_START_A_DIAGONAL + count;
}

void ictus_sliced_entropy_advance(ictus_sliced_entropy *work, int rows) {
    work->credit += work->scale ? rows * WORK_A_ROW : 0;
    while (work->scale && work->credit > 0) {
        work->credit -= do_one_slice(work);
    }
}

bool ictus_sliced_entropy_finish(ictus_sliced_entropy *work, ictus_step *step) {
    while (work->scale) {
        do_one_slice(work);
    }
    for (int i = 0; work->channels && i < ICTUS_ENTROPY_SCALES; i++) {
        step->measures[i] = work->entropies[i];
    }
    return work->channels > 0;
}
