/* Averages a system's evidence into a window's scores. See evidence.h. */
#include "systems/evidence.h"
#include "arithmetic/fixed.h"
#include "systems/methods.h"

int32_t ictus_evidence_age(ictus_evidence *evidence, int time_constant) {
    /* While a baseline is young, a rate of 1 / age makes it the plain mean of all it has seen. */
    evidence->baseline_age = min32(evidence->baseline_age + 1, time_constant);
    return (int32_t)ictus_divide32(INT16_MAX, (uint32_t)evidence->baseline_age);
}

static void learn_baseline(ictus_evidence *evidence, int time_constant, int32_t value) {
    int32_t rate = ictus_evidence_age(evidence, time_constant);
    int32_t gap = 256 * value - evidence->baseline;
    evidence->baseline += evidence->baseline_age == 1 ? gap : multiply_q16(2 * gap, rate);
}

void ictus_evidence_add(ictus_evidence *evidence, const ictus_system_model *model,
                        const ictus_step *step, bool held) {
    const ictus_system_header *header = model->header;
    if (evidence->count == header->memory) {
        if (header->baseline_steps && !model->budget_rule && !held) {
            learn_baseline(evidence, header->baseline_steps, evidence->values[0]);
        }
        evidence->count--;
        for (int i = 0; i < evidence->count; i++) {
            evidence->values[i] = evidence->values[i + 1];
            evidence->ictal_leads[i] = evidence->ictal_leads[i + 1];
        }
    }
    evidence->values[evidence->count] = step->evidence;
    evidence->ictal_leads[evidence->count++] = step->ictal_lead;
}

static int32_t mean_of(const int16_t *values, int count) {
    int32_t sum = 0;
    for (int i = 0; i < count; i++) {
        sum += values[i];
    }
    return ictus_mean(sum, count);
}

bool ictus_evidence_score(const ictus_evidence *evidence, const ictus_system_model *model,
                          int16_t *scores) {
    const ictus_system_header *header = model->header;
    int count = evidence->count, needed = model->method->scores_at_once ? 1 : header->memory;
    if (count < needed || evidence->baseline_age < header->baseline_warmup) {
        return false;
    }
    ictus_recent recent = {mean_of(evidence->values, count), mean_of(evidence->ictal_leads, count),
                           evidence->baseline >> 8};
    int32_t wide[2] = {recent.evidence, INT16_MIN};
    if (model->method->score && !model->budget_rule) {
        model->method->score(header, &recent, wide);
    }
    scores[0] = (int16_t)saturate16(wide[0]);
    scores[1] = (int16_t)saturate16(wide[1]);
    return true;
}
