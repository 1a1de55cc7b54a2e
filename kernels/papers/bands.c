/* Two measures of a power spectrum: the power in a band, and rhythmicity. */
#include "arithmetic/fixed.h"

static uint32_t saturate_unsigned(uint64_t value) {
    return value > UINT32_MAX ? UINT32_MAX : (uint32_t)value;
}

uint32_t ictus_band_power(const uint32_t *power, int first, int stop) {
    uint64_t sum = 0;
    const uint32_t *next = power + first, *end = power + stop;
    if (first < stop) {
        do {
            sum += *next++;
        } while (next != end);
    }
    return saturate_unsigned(sum);
}

int32_t ictus_rhythmicity(const uint32_t *power, int first, int stop) {
    uint64_t dominant = 0, total = 0;
    uint32_t before = 0;
    for (int i = first; i < stop; i++) {
        uint32_t after = i + 1 < stop ? power[i + 1] : 0;
        uint64_t around = (uint64_t)((before >> 1) + (after >> 1)) + power[i];
        dominant = around > dominant ? around : dominant;
        total += power[i];
        before = power[i];
    }
    return ictus_log2(saturate_unsigned(dominant)) -
           ictus_log2(saturate_unsigned(total - dominant));
}
