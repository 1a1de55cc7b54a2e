/* What more than one method needs: a network, and arithmetic. */
#include "arithmetic/fixed.h"
#include "arithmetic/tables.h"
#include "systems/methods.h"

bool ictus_system_uses_only(const ictus_system_header *header, size_t settings_bytes) {
    const int16_t *all = header->settings.all;
    for (size_t i = settings_bytes / sizeof *all; i < sizeof header->settings / sizeof *all; i++) {
        if (all[i]) {
            return false;
        }
    }
    return true;
}

bool ictus_system_open_network(ictus_system_model *model, ictus_cursor *at, int inputs,
                               int outputs) {
    int layers = model->header->settings.network.layers, width = inputs;
    model->scalings = ictus_take(at, (size_t)inputs * sizeof *model->scalings);
    model->layers = (const void *)at->next;
    if (!model->scalings || !within(layers, 1, ICTUS_SYSTEM_MAX_LAYERS)) {
        return false;
    }
    for (; layers > 0; layers--) {
        const ictus_layer *layer = (const void *)at->next;
        size_t size = ictus_layer_check(layer, at->left);
        if (size == 0 || layer->inputs != width || layer->outputs > ICTUS_SYSTEM_MAX_WIDTH) {
            return false;
        }
        ictus_take(at, size);
        width = layer->outputs;
    }
    return width == outputs &&
           ictus_system_uses_only(model->header, sizeof model->header->settings.network);
}

void ictus_system_network(const ictus_system_model *model, ictus_step *step) {
    WORD_ALIGNED int16_t activations[2][ICTUS_SYSTEM_MAX_WIDTH];
    int16_t *in = activations[0], *out = activations[1];
    const ictus_layer *layer = model->layers;
    int width = layer->inputs;
    for (int i = 0; i < width; i++) {
        const ictus_scaling *scaling = &model->scalings[i];
        int32_t centred = saturate32((int64_t)step->measures[i] - scaling->offset);
        in[i] = (int16_t)saturate16(saturate32(ictus_multiply(centred, scaling->gain) >> 24));
    }
    for (int left = model->header->settings.network.layers; left > 0; left--) {
        int16_t *spare = in;
        for (int pad = width; pad < ICTUS_PADDED(width); pad++) {
            in[pad] = 0;
        }
        width = layer->outputs;
        layer = ictus_layer_apply(layer, in, out);
        in = out;
        out = spare;
    }
    for (int i = 0; i < width; i++) {
        step->outputs[i] = in[i];
    }
}

int32_t ictus_log2_wide(uint64_t value) {
    int dropped = 0;
    for (; value >> 32; value >>= 1) {
        dropped++;
    }
    return ictus_log2((uint32_t)value) + (dropped << 16);
}

uint32_t ictus_exp2(int32_t exponent) {
    /* The table falls from 1 to a half, so the result is counted down from the greatest one. */
    int32_t below_greatest = (11 << 16) - clamp32(exponent, -(17 << 16), 11 << 16);
    const uint16_t *entry = &ictus_exp2_table[(below_greatest >> 11) & 31];
    uint32_t drop = (uint32_t)((entry[0] - entry[1]) * (below_greatest & 0x7FF)) << 1;
    return (((uint32_t)entry[0] << 12) - drop) >> (below_greatest >> 16);
}

int32_t ictus_mean(int32_t sum, int count) {
    uint32_t raised = (uint32_t)sum + ((uint32_t)count << 26); /* So that it is not negative. */
    return (int32_t)ictus_divide32(raised, (uint32_t)count) - (1 << 26);
}
