/* The inside of a pipeline, for the files that run one. Callers need only pipeline.h. */
#ifndef ICTUS_STATE_H
#define ICTUS_STATE_H

#include "pipeline/front_end.h"

#define ICTUS_YOUTH_SHIFT 5 /* A baseline is young for its first 32 windows. */

/* How much signal a set of baselines has learnt from. */
typedef struct {
    int16_t age;  /* Windows learnt from, up to the baseline's time constant. 0 starts afresh. */
    int16_t idle; /* Windows since the last usable one. */
} ictus_history;

/* What the network knows of one channel. */
typedef struct {
    ictus_levels levels;
    ictus_history history;
} ictus_baselines;

typedef struct {
    ictus_front_end front;
    ictus_baselines baselines;
    int16_t memory[ICTUS_MAX_MEMORY];
    int16_t noise; /* The running mean of the noise logit. */
    bool noisy;
} ictus_channel;

struct ictus_pipeline {
    const ictus_pipeline *self;
    const int16_t *taps;
    ictus_model model;
    int channel_count, filled, alarm_windows;
    uint32_t index;
    int16_t postictal_left; /* Windows for which both outputs must agree to raise an alarm. */
    uint8_t raised_by;      /* The channel that scored highest when the alarm began. */
    bool held;
    bool blind; /* The last window was not scored. */
    ictus_alarm alarm;
    ictus_history joint_history;
    ictus_levels joint_levels;
    ictus_scratch scratch;
    ictus_channel channels[];
};

/* Counts a usable window, and says how far it moves the baselines: not at all if they are `held`
 * and past warm-up. */
ictus_level_step ictus_baselines_step(const ictus_model_header *header, ictus_history *history,
                                      bool held);

/* Counts a window that could not be used. After a long gap the baselines start afresh, since the
 * electrode may sit differently; but not during an alarm, when they would learn the seizure. */
void ictus_baselines_skip(ictus_history *history, bool in_alarm);

/* The network's inputs before scaling, pooled over `count` channels. */
void ictus_gather_inputs(const ictus_model *model, const ictus_baselines *const *channels,
                         int count, const ictus_levels *joint_levels, int16_t *inputs);

/* What a model's networks make of one window's inputs, as logits. */
typedef struct {
    int16_t seizure;
    int16_t ongoing;  /* The seizure logit again, if there is no such output. */
    int16_t preictal; /* INT16_MIN if there is none. */
    int16_t noise;    /* The same. */
} ictus_logits;

/* As ictus_classify, but with every output. */
void ictus_classify_fully(const ictus_model *model, const int16_t *pooled, int16_t *memory,
                          ictus_scratch *scratch, ictus_logits *logits);

/* Scores the window that the filters have just completed. */
void ictus_pipeline_conclude(ictus_pipeline *pipeline, ictus_window *window, int16_t *pooled);

#endif
