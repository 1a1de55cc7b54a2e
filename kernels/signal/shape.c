/* Four measures of a window's steps: line length, burstiness, spikiness and periodicity. */
#include "arithmetic/signals.h"
#include "signal/autocorrelation.h"

#define QUARTER (ICTUS_WINDOW / 4)

/* Scales the steps in place, so it comes last. */
static void correlate_steps(int16_t *steps, int32_t length, ictus_shape_result *shape) {
    int32_t sums[ICTUS_LAG_SUMS], peak, best = 0;
    int32_t energy = ictus_autocorrelate(steps, steps, sums, &peak);
    shape->period = ICTUS_SHORTEST_PERIOD;
    for (int i = 0; i < ICTUS_PERIODS; i++) {
        if (sums[i] > best) {
            best = sums[i];
            shape->period = ICTUS_SHORTEST_PERIOD + i;
        }
    }
    shape->periodicity = shape->spikiness = 0;
    if (energy > 0) {
        int32_t gain = ictus_log2(ICTUS_CORRELATED_PEAK) - ictus_log2((uint32_t)peak);
        shape->periodicity = (int32_t)ictus_divide((uint64_t)best << 16, (uint32_t)energy);
        shape->spikiness = ictus_log2((uint32_t)energy) + (7 << 16) - 2 * (length + gain);
    }
}

void ictus_shape(const int16_t *signal, int16_t *scratch, ictus_shape_result *shape) {
    int16_t *steps = scratch;
    ictus_half_steps(signal, steps);
    int32_t total = 0, busiest = 0, quietest = INT32_MAX;
    for (int start = 0; start < ICTUS_WINDOW; start += QUARTER) {
        int32_t sum = ictus_sum_sizes(steps + start, QUARTER);
        total += sum;
        busiest = max32(busiest, sum);
        quietest = min32(quietest, sum);
    }
    int32_t length = ictus_log2((uint32_t)total);
    shape->line_length = 2 * (length - (6 << 16));
    shape->burstiness = 2 * (ictus_log2((uint32_t)busiest) - ictus_log2((uint32_t)quietest));
    correlate_steps(steps, length, shape);
}
