/* The low-pass filter that takes 250 Hz to 62.5 Hz, and notches the mains. */
#include "arithmetic/products.h"
#include "arithmetic/tables.h"

const int16_t *ictus_lowpass_taps(int mains) {
    if (mains != 0 && mains != 50 && mains != 60) {
        return NULL;
    }
    return ictus_lowpass + (mains == 0 ? 0 : mains == 50 ? ICTUS_TAPS : 2 * ICTUS_TAPS);
}

void ictus_decimate(const int16_t *in, const int16_t *taps, int outputs, int16_t *out) {
#if LANES > 1
    for (; outputs >= 4; outputs -= 4, out += 4) {
        lanes totals[4];
        int32_t sums[4];
        for (int k = 0; k < 4; k++, in += ICTUS_DECIMATION) {
            totals[k] = lanes_of(0);
            for (int i = 0; i < ICTUS_TAPS; i += LANE_SAMPLES) {
                totals[k] = pairs_accumulate(totals[k], pairs_load(taps + i), pairs_load(in + i));
            }
        }
        lanes_sum_four(totals, sums);
        __m128i rounded =
            _mm_add_epi32(_mm_loadu_si128((const void *)sums), _mm_set1_epi32(1 << 14));
        rounded = _mm_srai_epi32(rounded, 15);
        _mm_storel_epi64((void *)out, _mm_packs_epi32(rounded, rounded));
    }
#endif
    for (const int16_t *end = out + outputs; out != end;) {
        int32_t sums[4];
        int count = end - out >= 4 ? 4 : 1; /* The last few outputs are computed one by one. */
        ictus_dot_four(taps, in, count > 1 ? ICTUS_DECIMATION : 0, ICTUS_TAPS, sums);
        in += count * ICTUS_DECIMATION;
        for (int i = 0; i < count; i++) {
            *out++ = (int16_t)saturate16((sums[i] + (1 << 14)) >> 15);
        }
    }
}
