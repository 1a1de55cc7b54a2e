/* The entropy across channels of one instant's samples. */
#include "arithmetic/fixed.h"

int32_t ictus_delia_entropy(const int16_t *const *channels, int count, int sample) {
    /* Deviations from the baseline are kept `count` times too large: the measure is a ratio. */
    uint32_t deviations[ICTUS_MAX_ENTROPY_CHANNELS], jitter = 0;
    int32_t baseline = 0;
    for (int c = 0; c < count; c++) {
        baseline += abs32(channels[c][sample]);
    }
    for (int c = 0; c < count; c++) {
        deviations[c] = (uint32_t)abs32(count * abs32(channels[c][sample]) - baseline);
        jitter |= deviations[c];
    }
    return jitter ? (ictus_histogram_entropy(deviations, count) + 128) >> 8
                  : ictus_log2((uint32_t)count);
}
