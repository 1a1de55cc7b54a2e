/* How well a window's waves, and its spikes, repeat. */
#include "signal/autocorrelation.h"

#define FIRST_SPIKE_PERIOD 3 /* 8 samples: a spike's own width would count at shorter ones. */

static int32_t share_of(uint32_t part, int32_t energy) {
    return energy > 0 ? (int32_t)ictus_divide((uint64_t)part << 16, (uint32_t)energy) : 0;
}

static int32_t of_waves(const int16_t *signal, int16_t *scratch) {
    int32_t sums[ICTUS_LAG_SUMS], peak, trough = 0;
    uint32_t greatest = 0;
    int32_t energy = ictus_autocorrelate(signal, scratch, sums, &peak);
    for (int i = 0; i < ICTUS_PERIODS; i++) {
        trough = min32(trough, sums[i]);
        uint32_t rise = (uint32_t)sums[i] - (uint32_t)trough;
        greatest = rise > greatest ? rise : greatest;
    }
    return share_of(greatest, energy);
}

static int32_t of_spikes(const int16_t *signal, int16_t *scratch) {
    int32_t sums[ICTUS_LAG_SUMS], peak, total = 0, best = 0;
    scratch[0] = 0;
    EACH_OFFSET(at, ICTUS_WINDOW - 1) {
        int32_t size = abs32(SAMPLE_AT(signal + 1, at) - SAMPLE_AT(signal, at)) >> 1;
        PLACE_AT(scratch + 1, at) = (int16_t)size;
        total += size;
    }
    EACH_OFFSET(at, ICTUS_WINDOW) {
        PLACE_AT(scratch, at) = (int16_t)(SAMPLE_AT(scratch, at) - (total >> 7));
    }
    int32_t energy = ictus_autocorrelate(scratch, scratch, sums, &peak);
    for (int i = FIRST_SPIKE_PERIOD; i < ICTUS_PERIODS; i++) {
        best = max32(best, sums[i]);
    }
    return share_of((uint32_t)best, energy);
}

void ictus_repetition(const int16_t *signal, int16_t *scratch,
                      ictus_repetition_result *repetition) {
    repetition->waves = of_waves(signal, scratch);
    repetition->spikes = of_spikes(signal, scratch);
}
