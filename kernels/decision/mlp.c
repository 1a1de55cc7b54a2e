/* One dense layer of a network: checking that it cannot overflow, and applying it. */
#include "arithmetic/products.h"

static const int32_t *biases_of(const ictus_layer *layer) {
    return (const int32_t *)(const void *)(layer + 1);
}

static const int16_t *weights_of(const ictus_layer *layer) {
    return (const int16_t *)(biases_of(layer) + layer->outputs);
}

size_t ictus_layer_check(const ictus_layer *layer, size_t available) {
    if (available < sizeof *layer || !within(layer->inputs, 1, ICTUS_MAX_WIDTH) ||
        !within(layer->outputs, 1, ICTUS_MAX_WIDTH) || layer->shift > 30 || layer->relu > 1) {
        return 0;
    }
    int padded = ICTUS_PADDED(layer->inputs);
    size_t size = sizeof *layer + (size_t)(layer->outputs * (4 + 2 * padded));
    if (size > available) {
        return 0;
    }
    const int16_t *weights = weights_of(layer);
    for (int row = 0; row < layer->outputs; row++, weights += padded) {
        uint32_t bias = magnitude32(biases_of(layer)[row]), total = 0;
        for (int i = 0; i < padded; i++) {
            if (i >= layer->inputs && weights[i] != 0) {
                return 0;
            }
            total += (uint32_t)abs32(weights[i]);
        }
        if (total + (bias >> 15) >= 1 << 16) { /* Its sum, on the worst inputs, passes 31 bits. */
            return 0;
        }
    }
    return size;
}

const ictus_layer *ictus_layer_apply(const ictus_layer *layer, const int16_t *in, int16_t *out) {
    const int32_t *biases = biases_of(layer);
    const int16_t *weights = weights_of(layer);
    int padded = ICTUS_PADDED(layer->inputs), outputs = layer->outputs, shift = layer->shift;
    int32_t floor = layer->relu ? 0 : INT16_MIN;
    int length = (layer->inputs + ICTUS_DOT_STEP - 1) & -ICTUS_DOT_STEP;
    for (const int16_t *end = out + outputs; out != end;) {
        int32_t sums[4];
        int count = end - out >= 4 ? 4 : 1; /* The last few rows are computed one by one. */
        ictus_dot_four(in, weights, count > 1 ? padded : 0, length, sums);
        weights += count * padded;
#if LANES > 1
        if (count == 4) {
            __m128i four = _mm_add_epi32(_mm_loadu_si128((const void *)sums),
                                         _mm_loadu_si128((const void *)biases));
            four =
                _mm_max_epi32(_mm_sra_epi32(four, _mm_cvtsi32_si128(shift)), _mm_set1_epi32(floor));
            _mm_storel_epi64((void *)out, _mm_packs_epi32(four, four));
            biases += 4;
            out += 4;
            continue;
        }
#endif
        for (int i = 0; i < count; i++) {
            *out++ = (int16_t)max32(saturate16((*biases++ + sums[i]) >> shift), floor);
        }
    }
    return (const ictus_layer *)(const void *)weights;
}
