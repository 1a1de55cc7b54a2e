#include "lanes.h"
#include "tables.h"

const int16_t *ictus_lowpass_taps(int mains) {
    if (mains != 0 && mains != 50 && mains != 60) {
        return NULL;
    }
    return ictus_lowpass + (mains == 0 ? 0 : mains == 50 ? ICTUS_TAPS : 2 * ICTUS_TAPS);
}

void ictus_decimate(const int16_t *in, const int16_t *taps, int outputs, int16_t *out) {
    for (int i = 0; i < outputs; i++, in += ICTUS_DECIMATION) {
        out[i] = (int16_t)saturate16((dot_blocks(in, taps, ICTUS_TAPS, true) + (1 << 14)) >> 15);
    }
}
