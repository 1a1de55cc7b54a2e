/* Aung and Wongsawat: the network that calls a window interictal, preictal or ictal.
 *
 * Measures: MM-mDistEn at scales 1 to 15, in Q16.
 * Outputs: the three states' logits, to base 2, in Q9.
 * Evidence: the risk, which is the probability of preictal or ictal. */
#include "arithmetic/fixed.h"
#include "systems/sliced_entropy.h"

enum { INTERICTAL, PREICTAL, ICTAL, STATES };

static bool open_entropy(ictus_system_model *model, ictus_cursor *at) {
    return ictus_system_open_network(model, at, ICTUS_ENTROPY_SCALES, STATES);
}

/* Starts on this step, and gives the measures of the one before it. */
static bool measure(const ictus_system_model *model, const int16_t *const *signals, int count,
                    void *workspace, ictus_step *step) {
    (void)model;
    bool finished = ictus_sliced_entropy_finish(workspace, step);
    ictus_sliced_entropy_begin(workspace, signals, count);
    step->end -= ICTUS_ENTROPY_SAMPLES;
    return finished;
}

static void advance(void *workspace, int rows) {
    ictus_sliced_entropy_advance(workspace, rows);
}

static void abandon(void *workspace) {
    ictus_sliced_entropy_begin(workspace, NULL, 0);
}

static void judge(const ictus_system_model *model, ictus_step *step) {
    const int16_t *logits = step->outputs;
    ictus_system_network(model, step);

    /* The softmax. Each weight is taken beside the greatest, so none is above 1. */
    int32_t greatest = max32(logits[INTERICTAL], max32(logits[PREICTAL], logits[ICTAL]));
    uint32_t weights[STATES], total = 0;
    for (int state = 0; state < STATES; state++) {
        weights[state] = ictus_exp2((logits[state] - greatest) * 128);
        total += weights[state];
    }
    uint32_t preictal = ictus_divide32((weights[PREICTAL] << ICTUS_SCORE_BITS) + total / 2, total);
    uint32_t ictal = ictus_divide32((weights[ICTAL] << ICTUS_SCORE_BITS) + total / 2, total);
    step->evidence = (int16_t)(preictal + ictal);
    step->ictal_lead = (int16_t)((int32_t)ictal - (int32_t)preictal);
}

/* The risk must reach the threshold, and then the likelier state says which is raised. Each score
 * is the risk, held under its threshold while the other state leads. */
static void score(const ictus_system_header *header, const ictus_recent *recent, int32_t *scores) {
    scores[0] = min32(recent->evidence, header->alarm.threshold + recent->ictal_lead);
    scores[1] = min32(recent->evidence, header->alarm.warning_threshold - recent->ictal_lead - 1);
}

/* By how much the ictal logit leads. */
static int32_t strength(const ictus_step *step) {
    return step->outputs[ICTAL] - max32(step->outputs[INTERICTAL], step->outputs[PREICTAL]);
}

const ictus_method ictus_entropy_method = {
    .step_samples = ICTUS_ENTROPY_SAMPLES,
    .least_channels = 1,
    .features = ICTUS_ENTROPY_SCALES,
    .scores_at_once = true, /* Its steps are slow to come. */
    .open = open_entropy,
    .measure = measure,
    .judge = judge,
    .strength = strength,
    .workspace_size = ictus_sliced_entropy_size,
    .advance = advance,
    .abandon = abandon,
    .score = score,
};
