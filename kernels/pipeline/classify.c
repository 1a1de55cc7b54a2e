/* Running a network: a model's own, or one by itself. */
#include "arithmetic/fixed.h"
#include "pipeline/state.h"

/* Passes `in` through one layer, and returns the next layer. If `memory` is not NULL, it is updated
 * first, and takes the place of `in`. */
static const ictus_layer *pass_layer(const ictus_layer *layer, int16_t *memory, int16_t *in,
                                     int16_t *out) {
    if (memory) {
        ictus_memory_update(memory, in, layer->inputs);
        for (int unit = 0; unit < layer->inputs; unit++) {
            in[unit] = memory[unit];
        }
    }
    for (int pad = layer->inputs; pad < ICTUS_PADDED(layer->inputs); pad++) {
        in[pad] = 0;
    }
    return ictus_layer_apply(layer, in, out);
}

void ictus_classify_fully(const ictus_model *model, const int16_t *pooled, int16_t *memory,
                          ictus_scratch *scratch, ictus_logits *logits) {
    int16_t *in = scratch->activations[1], *out = scratch->activations[0];
    const ictus_input *inputs = model->inputs;
    for (int i = 0, count = model->header->inputs; i < count; i++) {
        in[i] =
            (int16_t)saturate16((saturate16(pooled[i] - inputs[i].offset) * inputs[i].gain) >> 8);
    }
    logits->noise = INT16_MIN;
    if (model->guards->noise_layers) {
        pass_layer(pass_layer(model->noise_layers, NULL, in, out), NULL, out, &logits->noise);
    }
    const ictus_layer *layer = model->layers;
    for (int i = 0; i < model->header->layers; i++) {
        int16_t *spare = in;
        layer = pass_layer(layer, i && i == model->memory_after ? memory : NULL, in, out);
        in = out;
        out = spare;
    }
    int ongoing = model->guards->postictal_windows != 0;
    logits->seizure = in[0];
    logits->ongoing = in[ongoing];
    logits->preictal = model->outputs > ongoing + 1 ? in[ongoing + 1] : INT16_MIN;
}

void ictus_classify(const ictus_model *model, const int16_t *pooled, int16_t *memory,
                    ictus_scratch *scratch, int16_t *logits) {
    ictus_logits all;
    ictus_classify_fully(model, pooled, memory, scratch, &all);
    logits[0] = all.seizure;
    logits[1] = all.preictal;
}

bool ictus_network_open(ictus_network *network, const void *layers, size_t length,
                        int memory_after) {
    const uint8_t *next = layers;
    network->layers = layers;
    network->memory_after = memory_after;
    for (network->count = 0; length > 0; network->count++) {
        const ictus_layer *layer = (const void *)next;
        size_t size = ictus_layer_check(layer, length);
        if (size == 0) {
            return false;
        }
        if (network->count == 0) {
            network->inputs = layer->inputs;
        } else if (network->count == memory_after
                       ? 2 * layer->inputs != network->outputs || layer->inputs > ICTUS_MAX_MEMORY
                       : layer->inputs != network->outputs) {
            return false;
        }
        network->outputs = layer->outputs;
        next += size;
        length -= size;
    }
    return within(memory_after, 0, network->count - 1);
}

void ictus_network_apply(const ictus_network *network, const int16_t *inputs, int16_t *memory,
                         ictus_scratch *scratch, int16_t *outputs) {
    const ictus_layer *layer = network->layers;
    for (int i = 0; i < network->inputs; i++) {
        scratch->activations[0][i] = inputs[i];
    }
    for (int i = 0; i < network->count; i++) {
        int16_t *out = i + 1 == network->count ? outputs : scratch->activations[~i & 1];
        int16_t *reads = i && i == network->memory_after ? memory : NULL;
        layer = pass_layer(layer, reads, scratch->activations[i & 1], out);
    }
}
