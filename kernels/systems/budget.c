/* Our rule for raising a paper's alarm within a budget of false alarms. See budget.h. */
#include "systems/budget.h"
#include "arithmetic/fixed.h"
#include "systems/methods.h"

#define GREATEST_STEP 65536 /* Of a baseline, so that an artefact does not move it far. */
#define STRENGTH_ONE 1024

void ictus_budget_filter(int16_t *hop, int16_t *history, const int16_t *taps) {
    int16_t borrowed[ICTUS_FILTER_HISTORY], *before = hop - ICTUS_FILTER_HISTORY;
    for (int i = 0; i < ICTUS_FILTER_HISTORY; i++) {
        borrowed[i] = before[i];
        before[i] = history[i];
        history[i] = before[ICTUS_HOP_INPUT + i];
    }
    /* From the newest to the oldest, so that each output replaces a sample that is done with. */
    for (int t = ICTUS_HOP_INPUT - 1; t >= 0; t--) {
        int32_t sum = (int32_t)ictus_dot(taps, before + t, ICTUS_TAPS);
        hop[t] = (int16_t)saturate16((sum + (1 << 14)) >> 15);
    }
    for (int i = 0; i < ICTUS_FILTER_HISTORY; i++) {
        before[i] = borrowed[i];
    }
}

void ictus_budget_subtract_baselines(ictus_evidence *evidence, const ictus_system_model *model,
                                     ictus_step *step, bool held) {
    int32_t *features = step->measures + model->method->first_feature;
    bool first = !evidence->baseline_age;
    bool young = evidence->baseline_age < model->header->baseline_warmup;
    int32_t rate = held && !young ? 0 : ictus_evidence_age(evidence, model->header->baseline_steps);
    for (int i = 0; i < model->method->features; i++) {
        int32_t *baseline = &evidence->feature_baselines[i];
        *baseline = first ? features[i] : *baseline;
        int32_t gap = features[i] -= *baseline;
        gap = young ? gap : clamp32(gap, -GREATEST_STEP, GREATEST_STEP);
        *baseline += multiply_q16(2 * gap, rate);
    }
}

int16_t ictus_budget_evidence(int32_t strength) {
    uint32_t size = (uint32_t)abs32(saturate16(strength));
    int32_t squashed = (int32_t)ictus_divide32(size << ICTUS_SCORE_BITS, STRENGTH_ONE + size);
    return (int16_t)(strength < 0 ? -squashed : squashed);
}
