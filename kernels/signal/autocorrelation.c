/* A window's products with itself at each lag that could be a seizure's period. */
#include "signal/autocorrelation.h"
#include "arithmetic/products.h"

int32_t ictus_autocorrelate(const int16_t *signal, int16_t *window, int32_t *sums, int32_t *peak) {
    *peak = ictus_normalise(signal, ICTUS_WINDOW, ICTUS_CORRELATED_PEAK, window);
#ifdef ICTUS_ARMV6M
    int32_t wide[ICTUS_WINDOW + 12], *next = wide + ICTUS_WINDOW, energy = 0;
    clear_words(next, 12);
    EACH_OFFSET(at, ICTUS_WINDOW) {
        int32_t sample = *--next = SAMPLE_AT(window, at);
        energy += sample * sample;
    }
    for (int i = 0; i < ICTUS_LAG_SUMS; i += 8) {
        ictus_eight_wide_lags(wide, ICTUS_SHORTEST_PERIOD + i, sums + i);
    }
    return energy;
#else
    clear_words((int32_t *)(void *)(window + ICTUS_WINDOW),
                (ICTUS_SHAPE_SCRATCH - ICTUS_WINDOW) / 2);
    for (int i = 0; i < ICTUS_LAG_SUMS; i += 8) {
        ictus_eight_lags(window, ICTUS_SHORTEST_PERIOD + i, sums + i);
    }
    return (int32_t)ictus_dot(window, window, ICTUS_WINDOW);
#endif
}
