/* How far a window's large values lean to one side of zero, by the sums of their cubes. */
#include "arithmetic/fixed.h"

int32_t ictus_asymmetry(const int16_t *signal) {
    uint32_t above = 0, below = 0;
    EACH_OFFSET(at, ICTUS_WINDOW) {
        int32_t sample = SAMPLE_AT(signal, at), cube = ((sample * sample) >> 15) * sample;
        if (cube > 0) {
            above += (uint32_t)cube >> 7;
        } else {
            below += (uint32_t)-cube >> 7;
        }
    }
    uint32_t excess = above > below ? above - below : below - above;
    return excess ? (int32_t)ictus_divide((uint64_t)excess << 16, above + below) : 0;
}
