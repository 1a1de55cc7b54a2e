/* From the steps' evidence to the two scores of a window, for the alarm logic of ictus.h. */
#ifndef ICTUS_EVIDENCE_H
#define ICTUS_EVIDENCE_H

#include "systems/system.h"

/* Start from zeros. */
typedef struct {
    int16_t values[ICTUS_SYSTEM_MAX_MEMORY]; /* Oldest first. */
    int16_t ictal_leads[ICTUS_SYSTEM_MAX_MEMORY];
    int count;
    int32_t baseline; /* In Q8 of the evidence's unit. */
    int baseline_age; /* Steps learnt from, up to the time constant. 0 starts it afresh. */
    int32_t
        feature_baselines[ICTUS_ENTROPY_SCALES]; /* The budget rule's, in place of `baseline`. */
} ictus_evidence;

/* Counts one more step that the baselines learn from, and returns its share in them, in Q15. */
int32_t ictus_evidence_age(ictus_evidence *evidence, int time_constant);

/* Remembers a step. The one that this pushes out of the memory goes into the baseline, unless that
 * is `held`, as it is in an alarm so that a long seizure does not become normal. */
void ictus_evidence_add(ictus_evidence *evidence, const ictus_system_model *model,
                        const ictus_step *step, bool held);

/* Sets the score for ALARM and, if the method has one, that for WARNING; both Q8. Returns false,
 * and sets neither, while there is too little evidence. */
bool ictus_evidence_score(const ictus_evidence *evidence, const ictus_system_model *model,
                          int16_t *scores);

#endif
