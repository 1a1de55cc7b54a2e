/* Checks the model file of a paper's system, and finds its parts. system.h explains each field. */
#include "arithmetic/fixed.h"
#include "pipeline/envelope.h"
#include "systems/methods.h"

#define METHODS 5

static const ictus_method *const methods[METHODS] = {
    [ICTUS_METHOD_FORECAST] = &ictus_forecast_method,
    [ICTUS_METHOD_SECTIONS] = &ictus_sections_method,
    [ICTUS_METHOD_ENTROPY] = &ictus_entropy_method,
    [ICTUS_METHOD_CHANNELS] = &ictus_channels_method,
    [ICTUS_METHOD_GRAPH] = &ictus_graph_method,
};

static bool decision_valid(const ictus_system_model *model) {
    const ictus_system_header *header = model->header;
    /* With a baseline, its warm-up and the steps that are averaged must fit the longest warm-up.
     * Without one, its two settings must be zeros. */
    bool has_baseline = model->budget_rule || model->method->has_baseline;
    bool baseline_valid = has_baseline ? within(header->baseline_warmup, 1,
                                                ICTUS_SYSTEM_MAX_WARMUP - header->memory) &&
                                             header->baseline_steps >= header->baseline_warmup
                                       : !header->baseline_warmup && !header->baseline_steps;
    return within(header->memory, 1, ICTUS_SYSTEM_MAX_MEMORY) && baseline_valid &&
           header->hold_windows > 0 &&
           within(header->channel_counts, 1, (1 << ICTUS_MAX_CHANNELS) - 1) &&
           ictus_alarm_valid(&header->alarm);
}

ictus_error ictus_system_open(ictus_system_model *model, const void *bytes, size_t length) {
    ictus_cursor at;
    ictus_error error = ictus_envelope_open(&at, bytes, length, ICTUS_BUDGET_VERSION);
    if (error) {
        return error;
    }
    const ictus_system_header *header = model->header = ictus_take(&at, sizeof *header);
    if (!header || !within(header->method, 0, METHODS - 1)) {
        return ICTUS_MODEL_INVALID;
    }
    model->method = methods[header->method];
    model->budget_rule = header->version == ICTUS_BUDGET_VERSION;
    model->columns = NULL;
    bool valid = (model->budget_rule || header->version == ICTUS_SYSTEM_VERSION) &&
                 decision_valid(model) && model->method->open(model, &at) &&
                 at.left == header->notes_length;
    return valid ? ICTUS_OK : ICTUS_MODEL_INVALID;
}
