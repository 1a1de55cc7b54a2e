/* A polyphase filter that changes a recording's sample rate. See resample.h. */
#include "host/resample.h"
#include "arithmetic/lanes.h"

ICTUS_INLINE int64_t weigh(const int32_t *samples, const int32_t *taps, int width) {
#if LANES > 1
    wide_lanes sums = wide_zero();
    for (int i = 0; i < width; i += LANES) {
        lanes a = lanes_load(samples + i), b = lanes_load(taps + i);
        lanes odd = _mm256_mul_epi32(_mm256_srli_epi64(a, 32), _mm256_srli_epi64(b, 32));
        sums = _mm256_add_epi64(sums, _mm256_add_epi64(_mm256_mul_epi32(a, b), odd));
    }
    return wide_sum(sums);
#else
    int64_t sum = 0;
    for (int i = 0; i < width; i++) {
        sum += (int64_t)samples[i] * taps[i];
    }
    return sum;
#endif
}

ICTUS_INLINE void resample_period(const int32_t *samples, int outputs, const int32_t *oldest,
                                  const int32_t *taps, int width, int32_t *out) {
    for (int i = 0; i < outputs; i++, taps += width) {
        out[i] = (int32_t)((weigh(samples + oldest[i], taps, width) + (1 << 23)) >> 24);
    }
}

void ictus_resample(const int32_t *samples, int periods, int inputs, int outputs,
                    const int32_t *oldest, const int32_t *taps, int width, int32_t *out) {
    for (; periods > 0; periods--, samples += inputs, out += outputs) {
        if (width == 16) { /* The usual rates, up to 312 Hz, get a loop of their own. */
            resample_period(samples, outputs, oldest, taps, 16, out);
        } else {
            resample_period(samples, outputs, oldest, taps, width, out);
        }
    }
}
