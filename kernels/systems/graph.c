/* Ahmad and Ramachandran: the Delia entropy of a second.
 *
 * Measure: the sum of its samples' entropies, in bits, Q16. The budget rule adds its feature: 32
 * times log2 of that, in which 1 is a change of 2.2%. Evidence: the entropy in Q4. */
#include "arithmetic/fixed.h"
#include "systems/methods.h"

#define SECOND_SAMPLES 250

enum { ENTROPY, LEVEL };

static bool open_graph(ictus_system_model *model, ictus_cursor *at) {
    (void)at;
    return ictus_system_uses_only(model->header, 0);
}

static bool measure(const ictus_system_model *model, const int16_t *const *signals, int count,
                    void *workspace, ictus_step *step) {
    (void)workspace;
    for (int t = 0; t < SECOND_SAMPLES; t++) {
        step->measures[ENTROPY] += ictus_delia_entropy(signals, count, t);
    }
    step->measures[LEVEL] =
        model->budget_rule ? 32 * ictus_log2((uint32_t)step->measures[ENTROPY]) : 0;
    return true;
}

static void judge(const ictus_system_model *model, ictus_step *step) {
    (void)model;
    step->evidence = (int16_t)(step->measures[ENTROPY] >> 12);
}

/* The paper's edge, from the usual second to the latest ones. */
static void score(const ictus_system_header *header, const ictus_recent *recent, int32_t *scores) {
    (void)header;
    uint32_t change = (uint32_t)abs32(recent->evidence - recent->baseline) << ICTUS_SCORE_BITS;
    scores[0] = (int32_t)ictus_divide32(change, (uint32_t)max32(recent->baseline, 1));
}

static int32_t strength(const ictus_step *step) {
    return abs32(step->measures[LEVEL]) >> 6;
}

const ictus_method ictus_graph_method = {
    .step_samples = SECOND_SAMPLES,
    .least_channels = 3, /* With two, the Delia measure is always a half each. */
    .first_feature = LEVEL,
    .features = 1,
    .has_baseline = true,
    .depends_on_channels = true,
    .open = open_graph,
    .measure = measure,
    .judge = judge,
    .strength = strength,
    .score = score,
};
