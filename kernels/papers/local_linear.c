/* A LoLiMoT model: linear models, blended by how near the input is to each one's centre. */
#include "arithmetic/fixed.h"
#include "arithmetic/tables.h"

#define FARTHEST (1 << 28) /* In Q12; the squares of 32 such distances fit 64 bits. */

/* 2^-exponent in Q15, from Q24. */
static uint32_t decay(int64_t exponent) {
    if (exponent >= 16 << 24) {
        return 0;
    }
    uint32_t bits = (uint32_t)exponent;
    const uint16_t *entry = &ictus_exp2_table[(bits >> 19) & 31];
    uint32_t drop = ((uint32_t)(entry[0] - entry[1]) * (bits & 0x7FFFF)) >> 19;
    return (entry[0] - drop) >> (bits >> 24);
}

int32_t ictus_local_linear(const int32_t *neurons, int count, const int16_t *input, int inputs) {
    int64_t distances[ICTUS_MAX_NEURONS], nearest = INT64_MAX;
    int32_t outputs[ICTUS_MAX_NEURONS];
    for (int n = 0; n < count; n++) {
        int32_t bias = *neurons++;
        int64_t distance = 0, sum = 1 << 15;
        for (int i = 0; i < inputs; i++, neurons += 3) {
            int32_t gap = abs32(input[i] - (int16_t)neurons[0]);
            int32_t scaled = saturate32(ictus_multiply(gap, max32(neurons[1], 0)) >> 16);
            scaled = min32(scaled, FARTHEST);
            distance += ictus_multiply(scaled, scaled);
            sum += ictus_multiply(input[i], neurons[2]);
        }
        distances[n] = distance;
        nearest = distance < nearest ? distance : nearest;
        outputs[n] = saturate32(bias + (sum >> 16));
    }
    int64_t blend = 0;
    uint32_t total = 0;
    for (int n = 0; n < count; n++) {
        uint32_t validity = decay(distances[n] - nearest);
        blend += ictus_multiply(outputs[n], (int32_t)validity);
        total += validity;
    }
    int64_t magnitude = ictus_divide((uint64_t)(blend < 0 ? -blend : blend) + total / 2, total);
    return saturate32(blend < 0 ? -magnitude : magnitude);
}
