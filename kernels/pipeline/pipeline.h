/* The model file, and the pipeline that it configures: counts in, one verdict a window out. */
#ifndef ICTUS_PIPELINE_H
#define ICTUS_PIPELINE_H

#include "ictus.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Features are Q10. Powers, ratios, the period and the frequency are base-2 logarithms.
 */
enum {
    ICTUS_FEATURE_K1, /* As log area ratios. */
    ICTUS_FEATURE_K2,
    ICTUS_FEATURE_POWER,
    ICTUS_FEATURE_POWER_3_20,
    ICTUS_FEATURE_BAND_1_3, /* The first of six bands. */
    ICTUS_FEATURE_RHYTHMICITY = ICTUS_FEATURE_BAND_1_3 + 6,
    ICTUS_FEATURE_CREST,
    ICTUS_FEATURE_LINE_LENGTH,
    ICTUS_FEATURE_BURSTINESS,
    ICTUS_FEATURE_SPIKINESS,
    ICTUS_FEATURE_PERIODICITY,
    ICTUS_FEATURE_FORECAST_ERROR,
    ICTUS_FEATURE_LOCAL_LINEAR_ERROR,
    ICTUS_FEATURE_K3,                 /* From here on, a feature needs format version 2. */
    ICTUS_FEATURE_PREDICTION_GAIN,    /* What the lattice's stages 3 to 8 add: high for a rhythm. */
    ICTUS_FEATURE_DOMINANT_FREQUENCY, /* This and the next are of power times frequency. */
    ICTUS_FEATURE_SPECTRAL_ENTROPY,
    ICTUS_FEATURE_PERIOD,
    ICTUS_FEATURE_WAVE_REPETITION,
    ICTUS_FEATURE_SPIKE_REPETITION,
    ICTUS_FEATURE_ASYMMETRY,
    ICTUS_FEATURE_STEP_ASYMMETRY,
    ICTUS_FEATURE_LATEST_LINE_LENGTH, /* Of the newer half of the window, so it responds sooner. */
    ICTUS_FEATURE_BAND_0_1,           /* The first of four narrow bands. */
    ICTUS_CHANNEL_FEATURES = ICTUS_FEATURE_BAND_0_1 + 4
};

/* A bit for each feature that rises by 2 when the amplifier's gain is doubled. */
#define ICTUS_GAIN_DEPENDENT                                                                       \
    (0xFFu << ICTUS_FEATURE_POWER | 1u << ICTUS_FEATURE_LINE_LENGTH |                              \
     ~0u << ICTUS_FEATURE_LATEST_LINE_LENGTH)

/* Views that need format version 2. They let a network judge a window while the baseline cannot be
 * trusted, as after a restart in a seizure. */
enum {
    ICTUS_VIEW_CURRENT = ICTUS_VIEWS, /* This window; less the total power, if gain-dependent. */
    ICTUS_VIEW_YOUTH,                 /* Falls from 1 to 0 over a baseline's first 32 windows. */
    ICTUS_VIEW_YOUNG_LEVEL, /* The baseline times that, so the gain matters only at first. */
    ICTUS_ALL_VIEWS
};

/* Features of all channels together. The first is the Delia entropy, and the next 15 are MM-mDistEn
 * at scales 1 to 15. The last two need format version 4: four times the mean and the least
 * likeness of a channel to the next, which is 1 for a copy and -1 for a mirror image. */
enum { ICTUS_JOINT_MEAN_LIKENESS = 16, ICTUS_JOINT_LEAST_LIKENESS };
#define ICTUS_JOINT_FEATURES 18
#define ICTUS_FIRST_JOINT_FEATURE 32

enum { ICTUS_POOL_MEAN, ICTUS_POOL_MOST_ACTIVE, ICTUS_POOL_MOST_RHYTHMIC };

#define ICTUS_MODEL_VERSION 4 /* Version 3 is no detector, but a paper's own system. */
#define ICTUS_MAX_MODEL_BYTES 24576
#define ICTUS_MAX_WARMUP 26 /* With two windows to settle, warm-up ends within 30 s. */
#define ICTUS_MAX_MODEL_BINS 64

/* One input of the network: ((pooled view - offset) * gain) >> 8, saturating. */
typedef struct {
    uint8_t feature, view, pool, zero;
    int16_t offset, gain;
} ictus_input;

/* The start of a model file. docs/reference/model.md gives the rest. */
typedef struct {
    uint8_t magic[4];
    uint16_t version, notes_length;
    uint32_t length;
    uint16_t inputs, layers;
    int16_t warmup; /* Usable windows before a channel counts. More give a steadier first baseline,
                       and a longer blind time after each start. */
    int16_t level_windows; /* The baseline's time constant: longer keeps slow onsets visible, and
                              takes longer to follow the wearer into sleep. */
    int16_t rise, fall;    /* See ictus_level_step. */
    int16_t hold_windows;  /* An alarm holds the baselines still for this long. Then they are learnt
                              anew, or a lasting artefact would be an endless alarm. */
    int16_t entropy_dimension, entropy_delay, entropy_bins;
    int16_t forecast_dimension, forecast_degree, forecast_lag, forecast_horizon, forecast_shift;
    int16_t local_neurons, local_lags, local_horizon;
    ictus_alarm_settings alarm;
} ictus_model_header;

/* Follows the header from format version 2 on. */
typedef struct {
    /* The outputs of this many layers are a memory's gates and targets, and the next layer reads
     * the memory. Such a network runs on each channel alone, and the highest logit counts. With 0
     * there is no memory, and the network runs once, on inputs that are pooled over the channels.
     */
    uint16_t memory_after;
    uint16_t zero;
} ictus_model_extension;

/* Rules around a network that has a memory. They follow the extension from format version 4 on, and
 * zeros turn each off. Logits are Q8. */
typedef struct {
    /* If not 0, the network's second output says whether a seizure is still going on. That output
     * keeps an alarm on, and for this many windows after an alarm, both must agree to raise one. */
    int16_t postictal_windows;
    /* 0, or 2 if a second network follows the first. It takes the same inputs, and its logit says
     * whether a channel carries steady interference. */
    int16_t noise_layers;
    int16_t noisy_from, noisy_until; /* That logit's running mean starts and ends the fault here. */
} ictus_model_guards;

#define ICTUS_NOISE_LIMIT 1024 /* The noise logit is clipped to this... */
#define ICTUS_NOISE_SHIFT 4    /* ...and averaged over 16 windows. */

/* A view into the model's bytes, which must outlive it. */
typedef struct {
    const ictus_model_header *header;
    const ictus_model_guards *guards;
    const ictus_input *inputs;
    ictus_polynomial polynomial;
    const int32_t *neurons;
    const ictus_layer *layers, *noise_layers;
    int memory_after;
    int outputs; /* The seizure logit, then perhaps the ongoing one, then perhaps the preictal. */
    uint32_t channel_wanted, joint_wanted; /* A bit for each feature that is needed. */
} ictus_model;

/* Checks the checksum and every size and setting in an aligned model file. */
ictus_error ictus_model_open(ictus_model *model, const void *bytes, size_t length);

#define ICTUS_ENTROPY_SCRATCH                                                                      \
    ICTUS_ENTROPY_WORDS(ICTUS_MAX_CHANNELS, ICTUS_WINDOW, ICTUS_MAX_MODEL_BINS)

typedef union {
    struct {
        int16_t normalised[ICTUS_WINDOW];
        int16_t narrow[ICTUS_SHAPE_SCRATCH];
        int32_t wide[ICTUS_SPECTRUM_SCRATCH];
        uint32_t power[ICTUS_BINS];
    } channel;
    int32_t entropy[ICTUS_ENTROPY_SCRATCH];
    int16_t activations[2][ICTUS_MAX_WIDTH];
} ictus_scratch;

/* Features that the model does not use may be left as they are. */
void ictus_channel_features(const ictus_model *model, const int16_t *window, ictus_scratch *scratch,
                            int16_t *features);
void ictus_joint_features(const ictus_model *model, const int16_t *const *windows, int count,
                          ictus_scratch *scratch, int16_t *features);

/* In order of rank: a window is in the highest state that applies. */
enum {
    ICTUS_STATE_OK,
    ICTUS_STATE_WARMUP,
    ICTUS_STATE_WARNING,
    ICTUS_STATE_FAULT,
    ICTUS_STATE_ALARM
};

/* In an alarm, a model of format version 4 sets this bit of a window's conditions. The three bits
 * from ICTUS_CHANNEL_SHIFT on are then the channel that raised the alarm. */
#define ICTUS_NAMES_CHANNEL 1
#define ICTUS_CHANNEL_SHIFT 5

typedef struct {
    uint32_t index; /* The window ends at sample (index + 1) * ICTUS_HOP_INPUT. */
    int16_t logit, score, preictal;
    uint8_t state;
    uint8_t conditions; /* Bit `1 << state` for every state but OK that applies. */
    uint8_t quality[ICTUS_MAX_CHANNELS];
} ictus_window;

typedef struct ictus_pipeline ictus_pipeline;

/* Bytes of state and scratch, or 0 unless there are 1 to ICTUS_MAX_CHANNELS channels. */
size_t ictus_pipeline_size(int channels);

/* At least ictus_pipeline_size(channels), as a constant expression. */
#define ICTUS_PIPELINE_BYTES(channels)                                                             \
    (sizeof(ictus_model) + sizeof(ictus_scratch) + 680 + (channels) * 1144)

/* A type that holds a pipeline, with the right size and alignment:
 *
 *     static ICTUS_PIPELINE_STORAGE(4) storage;
 *     ictus_pipeline *pipeline = (ictus_pipeline *)&storage;
 */
#define ICTUS_PIPELINE_STORAGE(channels)                                                           \
    union {                                                                                        \
        void *alignment;                                                                           \
        unsigned char bytes[ICTUS_PIPELINE_BYTES(channels)];                                       \
    }

/* `pipeline` is `size` bytes, aligned for a pointer. `mains` is as for ictus_lowpass_taps. */
ictus_error ictus_pipeline_init(ictus_pipeline *pipeline, size_t size, const void *model,
                                size_t model_length, int channels, int mains);

/* The channel count, or 0 if these bytes are not a pipeline that was initialised in this place. */
int ictus_pipeline_channels(const ictus_pipeline *pipeline, size_t size);

/* Holds the baselines still, as an alarm does. */
void ictus_pipeline_hold(ictus_pipeline *pipeline, bool held);

/* Takes `rows` samples of every channel, interleaved, and returns how many windows they completed:
 * at most rows / ICTUS_HOP_INPUT, rounded up. Unless NULL, `pooled` gets each window's network
 * inputs before scaling: with a memory, those of the channel that scored highest. The result does
 * not depend on how the rows are cut into calls. */
int ictus_pipeline_run(ictus_pipeline *pipeline, const int32_t *counts, int rows,
                       ictus_window *windows, int16_t *pooled);

/* The seizure logit and the preictal one, or INT16_MIN for that, from one window's inputs. The
 * inputs may be scratch->activations[0]. `memory` is ICTUS_MAX_MEMORY values that start as zeros.
 */
void ictus_classify(const ictus_model *model, const int16_t *pooled, int16_t *memory,
                    ictus_scratch *scratch, int16_t *logits);

/* A network by itself, outside a model. It is a view into its layers, which must outlive it. */
typedef struct {
    const ictus_layer *layers;
    int count;           /* Of layers. */
    int memory_after;    /* As in ictus_model_extension. */
    int inputs, outputs; /* Of the first layer, and of the last. */
} ictus_network;

/* Checks the layers that lie one after the other in `length` aligned bytes. Returns false unless
 * each passes ictus_layer_check, and takes what the layer or the memory before it gives. */
bool ictus_network_open(ictus_network *network, const void *layers, size_t length,
                        int memory_after);

/* Runs the network on one row of inputs. `memory` is as for ictus_classify. */
void ictus_network_apply(const ictus_network *network, const int16_t *inputs, int16_t *memory,
                         ictus_scratch *scratch, int16_t *outputs);

#ifdef __cplusplus
}
#endif

#endif
