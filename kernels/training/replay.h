/* The pipeline's stages one at a time, so that training can filter a recording once, vary it, and
 * start the baselines anywhere in it. These are built for the host only. */
#ifndef ICTUS_REPLAY_H
#define ICTUS_REPLAY_H

#include "pipeline/pipeline.h"

/* One channel's features in one window, followed by the joint ones. */
#define ICTUS_ROW (ICTUS_CHANNEL_FEATURES + ICTUS_JOINT_FEATURES)
#define ICTUS_UNUSABLE                                                                             \
    INT16_MIN /* In the first place of a row, whose feature never gets there.                      \
               */

/* From `hops` whole hops of counts to filtered[hops][channels][ICTUS_HOP], and whether the window
 * that each hop ends is usable, [hops][channels]. */
void ictus_replay_filter(ictus_pipeline *pipeline, const int32_t *counts, int hops,
                         int16_t *filtered, uint8_t *usable);

/* The scores, and perhaps the inputs, that ictus_pipeline_run gives for those counts. */
void ictus_replay_score(ictus_pipeline *pipeline, const int16_t *filtered, const uint8_t *usable,
                        int hops, ictus_window *windows, int16_t *pooled);

/* rows[channels][hops][ICTUS_ROW], from a filtered signal of the pipeline's channels. */
void ictus_replay_features(ictus_pipeline *pipeline, const int16_t *filtered, const uint8_t *usable,
                           int hops, int16_t *rows);

/* One channel's segment of rows. Its numbers are indices of rows. */
typedef struct {
    int32_t start;                 /* The baselines start here... */
    int32_t first, stop;           /* ...and the inputs of these windows are wanted. */
    int32_t held_from, held_until; /* The baselines stand still here, as in an alarm. */
    int32_t gain;                  /* Added to the features that depend on the gain. */
} ictus_sequence;

enum { ICTUS_LANE_UNUSABLE, ICTUS_LANE_WARMING, ICTUS_LANE_READY };

/* Writes scaled[window][sequence][input] and status[window][sequence] for each sequence's windows,
 * and leaves the rest as it is. */
void ictus_replay_inputs(const ictus_pipeline *pipeline, const int16_t *rows,
                         const ictus_sequence *sequences, int count, int16_t *scaled,
                         uint8_t *status);

#endif
