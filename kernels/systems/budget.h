/* The budget rule, which is ours and not the papers'. It gives every method what the detector has
 * around its own network: the mains filter, and a running baseline of the wearer. The alarm logic
 * then smooths the evidence, and training chooses the threshold for a budget of false alarms. */
#ifndef ICTUS_BUDGET_H
#define ICTUS_BUDGET_H

#include "systems/evidence.h"

#define ICTUS_FILTER_HISTORY (ICTUS_TAPS - 1)

/* Low-passes a hop of samples in place, with the detector's taps but with no decimation. `history`
 * has the unfiltered samples before the hop, and is updated. The ICTUS_FILTER_HISTORY places before
 * `hop` are borrowed, and restored. */
void ictus_budget_filter(int16_t *hop, int16_t *history, const int16_t *taps);

/* Takes each of the method's features relative to its baseline, and then moves that baseline unless
 * it is `held`. */
void ictus_budget_subtract_baselines(ictus_evidence *evidence, const ictus_system_model *model,
                                     ictus_step *step, bool held);

/* Turns a strength in Q10 into evidence, x / (1 + |x|) in Q11. So no short artefact, however large,
 * outweighs some seconds of a clear change. */
int16_t ictus_budget_evidence(int32_t strength);

#endif
