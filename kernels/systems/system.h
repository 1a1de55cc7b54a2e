/* A paper's own system: model formats 3 and 5, and the pipeline that runs it.
 *
 * It takes the same counts as pipeline/pipeline.h, and gives the same windows at the same times. In
 * between, it cuts the high-passed 250 Hz signal into steps of the paper's own length, measures
 * each step, and reduces it to one number, its evidence. A window's score comes from the mean
 * evidence of the last few steps. Each method has a file of its own in this folder. */
#ifndef ICTUS_SYSTEM_H
#define ICTUS_SYSTEM_H

#include "pipeline/pipeline.h"

#define ICTUS_SYSTEM_VERSION 3 /* The alarm follows the method's own rule. */
#define ICTUS_BUDGET_VERSION 5 /* The same layout, with the rule of systems/budget.h. */

enum {
    ICTUS_METHOD_FORECAST,
    ICTUS_METHOD_SECTIONS,
    ICTUS_METHOD_ENTROPY,
    ICTUS_METHOD_CHANNELS,
    ICTUS_METHOD_GRAPH
};

/* These limits bound a model's work, so that no file can make a board fall behind its sensor. */
#define ICTUS_SYSTEM_MAX_TERMS 20   /* Of the polynomial: a cubic of three samples. */
#define ICTUS_SYSTEM_MAX_LAYERS 21  /* The paper's twenty hidden layers, and the last one. */
#define ICTUS_SYSTEM_MAX_WIDTH 32   /* Of a layer. */
#define ICTUS_SYSTEM_MAX_WEIGHTS 64 /* Of LoLiMoT: neurons times channels times lags. */
#define ICTUS_SYSTEM_MAX_MEMORY 16  /* Steps in the mean. */
#define ICTUS_SYSTEM_MAX_WARMUP 20  /* Steps of memory and of baseline, together. */

#define ICTUS_SECTION_FEATURES 5
#define ICTUS_ENTROPY_SCALES 15

/* The start of a model file. docs/reference/model.md gives the rest. */
typedef struct {
    uint8_t magic[4];
    uint16_t version, notes_length;
    uint32_t length;
    int16_t method;
    int16_t memory; /* Steps in the mean: more give fewer false alarms, later. */
    /* `channels` and `graph` compare that mean with a baseline, which is a running mean of the
     * steps before those, and for the other methods these two are 0. Under the budget rule they are
     * those of every method's baselines. */
    int16_t baseline_steps;  /* Its time constant. */
    int16_t baseline_warmup; /* Steps that it must have learnt from before anything is scored. */
    int16_t hold_windows;    /* After an alarm this long, the system starts afresh. */
    /* Bit n - 1 is set if it may run on n channels. Both entropies change with that number. */
    int16_t channel_counts;
    union {
        int16_t all[12]; /* Those that the method does not use are 0. */
        struct {
            int16_t dimension, degree, lag;
            int16_t horizon, shift; /* For the host: a forecast is in units of 2^shift samples. */
            int16_t gain;           /* Samples are first multiplied by 2^gain, saturating; 0..7. */
        } forecast;
        struct {
            int16_t layers;
        } network;
        struct {
            int16_t count, neurons, lags, horizon;
            int16_t labels_length; /* Bytes of the channels' names, which are for the host. */
        } channels;
    } settings;
    ictus_alarm_settings alarm; /* In the same place as in the other formats. */
} ictus_system_header;

/* The range that the forecast kept in training. low < centre < high, each under 2^30 in size. */
typedef struct {
    int32_t low, centre, high;
} ictus_forecast_range;

/* One input of a network is ((measure - offset) * gain) >> 24, saturating. */
typedef struct {
    int32_t offset, gain;
} ictus_scaling;

typedef struct ictus_method ictus_method; /* systems/methods.h has its fields. */

/* A view into the model's bytes, which must outlive it. Only the method's own parts are set. */
typedef struct {
    const ictus_system_header *header;
    const ictus_method *method;
    bool budget_rule; /* The alarm follows systems/budget.h, and not the paper. */
    const ictus_forecast_range *range;
    ictus_polynomial polynomial;
    const ictus_scaling *scalings;
    const ictus_layer *layers;
    const uint8_t *columns; /* Where LoLiMoT's channels are in the pipeline's, its target first. */
    const int32_t *neurons;
} ictus_system_model;

/* Checks the checksum and every size and setting in an aligned model file. */
ictus_error ictus_system_open(ictus_system_model *model, const void *bytes, size_t length);

/* What was found in one step. Each method's file says what its measures and outputs are. Under
 * the budget rule, those measures that are its features are relative to their baselines. */
typedef struct {
    uint32_t end; /* Samples from the start to the end of the step. 0 if there is no step. */
    int32_t measures[ICTUS_ENTROPY_SCALES];
    int16_t outputs[4];
    int16_t evidence;
    int16_t ictal_lead; /* Only `entropy` has one: how much likelier ictal is than preictal. */
} ictus_step;

#define ICTUS_STEPS_A_WINDOW 3 /* At most. */

typedef struct ictus_system ictus_system;

/* Bytes of state and scratch, or 0 unless there are 1 to ICTUS_MAX_CHANNELS channels. For a model
 * that is refused, it is enough for ictus_system_init to say why. */
size_t ictus_system_size(const void *model, size_t model_length, int channels);

/* As ictus_pipeline_init. It gives ICTUS_WRONG_CHANNELS if the model is not for these. */
ictus_error ictus_system_init(ictus_system *system, size_t size, const void *model,
                              size_t model_length, int channels, int mains);

/* The channel count, or 0 if these bytes are not a system that was initialised in this place. */
int ictus_system_channels(const ictus_system *system, size_t size);

/* As ictus_pipeline_run. Unless NULL, `steps` has ICTUS_STEPS_A_WINDOW places for each window, and
 * gets the steps whose results arrived with it. */
int ictus_system_run(ictus_system *system, const int32_t *counts, int rows, ictus_window *windows,
                     ictus_step *steps);

#endif
