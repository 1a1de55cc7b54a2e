/* What system.c needs to know of a method, and what the methods share.
 *
 * To add one, define its descriptor in a file of its own, and list it in system_model.c. */
#ifndef ICTUS_METHODS_H
#define ICTUS_METHODS_H

#include "pipeline/envelope.h"
#include "systems/system.h"

#define ICTUS_ENTROPY_SAMPLES (2 * ICTUS_HOP_INPUT)

/* Scores that are shares or probabilities run from 0 to 8, in Q8. */
#define ICTUS_SCORE_BITS 11

/* The means of the last few steps, and the baseline of the evidence before them. */
typedef struct {
    int32_t evidence, ictal_lead, baseline;
} ictus_recent;

struct ictus_method {
    int16_t step_samples;
    int16_t least_channels;
    int16_t first_feature, features; /* The measures that the budget rule gives a baseline. */
    bool has_baseline;               /* Its own rule compares the evidence with a baseline. */
    bool depends_on_channels;        /* A change of channels makes its baseline worthless. */
    bool scores_at_once;             /* Its mean starts with the first step. */

    /* Checks the model's settings and body, and points the model at them. */
    bool (*open)(ictus_system_model *model, ictus_cursor *at);

    /* Fills in the measures of a step that starts as zeros, or returns false if it has none yet.
     * `signals[c]` points at the step's first sample, at 250 Hz, with a hop of samples before it.
     */
    bool (*measure)(const ictus_system_model *model, const int16_t *const *signals, int count,
                    void *workspace, ictus_step *step);

    /* Sets the step's outputs and evidence from its measures. */
    void (*judge)(const ictus_system_model *model, ictus_step *step);

    /* For the budget rule: how like a seizure a judged step is, in Q10, where 1 is a clear sign. */
    int32_t (*strength)(const ictus_step *step);

    /* The rest may be NULL. */
    size_t (*workspace_size)(int channels);
    void (*advance)(void *workspace, int rows); /* Works a little as rows arrive. */
    void (*abandon)(void *workspace);           /* Drops that work, after a gap. */
    /* Its own rule's scores for ALARM and WARNING. Without it, the first is the mean evidence. */
    void (*score)(const ictus_system_header *header, const ictus_recent *recent, int32_t *scores);
};

extern const ictus_method ictus_forecast_method, ictus_sections_method, ictus_entropy_method,
    ictus_channels_method, ictus_graph_method;

/* Whether every setting after the first `settings_bytes` is 0. */
bool ictus_system_uses_only(const ictus_system_header *header, size_t settings_bytes);

/* `open`, for a method whose body is a network of this many inputs and outputs. */
bool ictus_system_open_network(ictus_system_model *model, ictus_cursor *at, int inputs,
                               int outputs);

/* Runs the model's network on the step's measures, and sets its outputs. */
void ictus_system_network(const ictus_system_model *model, ictus_step *step);

/* log2(value) in Q16. Zero counts as one. */
int32_t ictus_log2_wide(uint64_t value);

/* 2^exponent, both in Q16, within a part in 8,000 and one unit. Exponents over 11 count as 11. */
uint32_t ictus_exp2(int32_t exponent);

/* The mean of `count` values, rounded down. There are at most 16, each under 2^26 in size. */
int32_t ictus_mean(int32_t sum, int count);

#endif
