/* Ictus kernels: C99 fixed point, with no float, heap, libc or writable static data.
 *
 * State and scratch are the caller's. "Qn" means n fraction bits. Right shifts round toward minus
 * infinity, and so does every result unless its comment says otherwise. A kernel trusts the limits
 * stated here; ictus_model_open and ictus_pipeline_init check those of a model, which is untrusted.
 * Arrays marked "aligned" start on a 4-byte boundary. The processor must be little-endian, with an
 * `int` of 32 bits.
 *
 * Define ICTUS_NO_ASSEMBLY when you compile the kernels to turn off all assembly and intrinsics.
 * The results are the same.
 *
 * The source calls no library, but a compiler may add calls of its own helpers, which the linker
 * must then find: memcpy, memmove and memset (on ARM, also as __aeabi_mem*), and from libgcc or
 * compiler-rt, 64-bit multiplies and shifts (__aeabi_lmul, __aeabi_llsl, __aeabi_llsr and
 * __aeabi_lasr) and Thumb-1 switch tables (__gnu_thumb1_case_*). */
#ifndef ICTUS_H
#define ICTUS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define ICTUS_VERSION "0.1.0"

typedef enum {
    ICTUS_OK = 0,
    ICTUS_BAD_ARGUMENT = -1,
    ICTUS_BAD_BUFFER = -2, /* Too small or misaligned. */
    ICTUS_NOT_A_MODEL = -3,
    ICTUS_MODEL_TOO_NEW = -4,
    ICTUS_MODEL_DAMAGED = -5,  /* Wrong length or checksum. */
    ICTUS_MODEL_INVALID = -6,  /* Intact, but a size or setting is out of range. */
    ICTUS_WRONG_CHANNELS = -7, /* The model is sound, but not for this many channels. */
} ictus_error;

/* ---- Arithmetic ---------------------------------------------------------------------------- */

/* log2(value) in Q24, within 10 units; and that rounded to Q16. Zero counts as one. */
int32_t ictus_log2_fine(uint32_t value);
int32_t ictus_log2(uint32_t value);

/* ictus_log2_fine of each of `count` values. May work in place. */
void ictus_log2_each(const uint32_t *values, int count, int32_t *logarithms);

/* floor(numerator / denominator), exact. The quotient must fit 32 bits. */
uint32_t ictus_divide(uint64_t numerator, uint32_t denominator);

/* The exact sum of a[i] * b[i]. */
int64_t ictus_dot(const int16_t *a, const int16_t *b, int length);

/* Scales a signal so that its largest magnitude is at most `target` (1..32767) and within 2 of it.
 * Returns the original peak, or 1 for silence. May work in place. */
int32_t ictus_normalise(const int16_t *in, int length, int32_t target, int16_t *out);

/* The CRC-32 of zlib. */
uint32_t ictus_crc32(const uint8_t *bytes, size_t length);

/* ---- Input filters ------------------------------------------------------------------------- */

/* The input is signed 24-bit counts at 250 Hz. A count is that of an ADS1299 at a gain of 24, so
 * scale another converter's samples to it. The kernels themselves never use this float. */
#define ICTUS_SAMPLE_RATE 250
#define ICTUS_MICROVOLTS_PER_COUNT (4.5e6 / 24 / 8388607)

#define ICTUS_MAX_CHANNELS 8
#define ICTUS_MISSING (-8388608)  /* In place of a sample that was lost. */
#define ICTUS_LEAD_OFF (-8388607) /* In place of a sample from a loose electrode. */
#define ICTUS_FULL_SCALE 8388606
#define ICTUS_RAIL 8323072 /* From this magnitude on, a sample counts as railed. */

typedef struct {
    int32_t offset;  /* The electrode's offset in counts, Q6. */
    int16_t last;    /* The latest output, repeated in place of unusable samples. */
    int16_t running; /* Zero at the start and after an unusable sample. */
} ictus_highpass_state;

typedef struct {
    int32_t missing, lead_off, railed;
} ictus_tally;

/* Removes the offset (first order, 0.62 Hz) from every `stride`th 24-bit count and narrows to 16
 * bits, 8 counts to a unit, saturating. Unusable samples repeat the last output and are tallied, as
 * are saturated ones; the signal then resumes without a step. Start from a zeroed state. */
void ictus_highpass(ictus_highpass_state *state, const int32_t *counts, int stride, int length,
                    int16_t *out, ictus_tally *tally);

#define ICTUS_HIGHPASS_RUN 64

/* With AVX2 only: ICTUS_HIGHPASS_RUN samples of four neighbouring channels at once. If any might be
 * unusable or saturates, it returns false and leaves the states as they were. */
bool ictus_highpass_four(ictus_highpass_state *const *states, const int32_t *counts, int stride,
                         int16_t *const *outs);

#define ICTUS_DECIMATION 4
#define ICTUS_TAPS 48
#define ICTUS_HISTORY (ICTUS_TAPS - ICTUS_DECIMATION)

/* Q15 taps that pass 0-24 Hz and notch the mains: 50, 60, or 0 for both. NULL for anything else. */
const int16_t *ictus_lowpass_taps(int mains);

/* Low-pass, notch and decimation to 62.5 Hz in one FIR. Reads ICTUS_HISTORY + 4 * outputs aligned
 * samples. The taps' magnitudes sum to under 2, so 32 bits hold the sum; rounds and saturates. */
void ictus_decimate(const int16_t *in, const int16_t *taps, int outputs, int16_t *out);

/* ---- Signal quality ------------------------------------------------------------------------ */

#define ICTUS_HOP 64     /* Filtered samples from one window to the next: 1.024 s. */
#define ICTUS_WINDOW 128 /* Filtered samples in a window: 2.048 s. */
#define ICTUS_HOP_INPUT (ICTUS_HOP * ICTUS_DECIMATION)

enum {
    ICTUS_QUALITY_LOST = 1,
    ICTUS_QUALITY_LEAD_OFF = 2,
    ICTUS_QUALITY_RAILED = 4,
    ICTUS_QUALITY_FLAT = 8,
    ICTUS_QUALITY_UNUSED = 16, /* The channel is left out of this window's score. */
    /* The channel is good but not scored: a paper's system also needs a faulty one. */
    ICTUS_QUALITY_STRANDED = 32,
    ICTUS_QUALITY_NOISY = 64, /* Steady interference could hide a seizure. It is still scored. */
    ICTUS_QUALITY_FAULTS = 15 | ICTUS_QUALITY_NOISY,
};

/* Judges one hop. Any lost sample is flagged, but up to 12 unusable ones leave the hop in use. A
 * hop that spans under 8 units (1.4 uV) is flat. */
int ictus_quality(const ictus_tally *tally, const int16_t *hop);

/* ---- Lattice ------------------------------------------------------------------------------- */

#define ICTUS_MAX_ORDER 8
#define ICTUS_MAX_LENGTH 8192

/* Burg's reflection coefficients in Q24, with f[m] = f[m-1] + k g[m-1]: a slow signal has
 * k1 near -1. Needs order < length <= ICTUS_MAX_LENGTH. Once the prediction error falls below 2^-21
 * of the energy, the remaining coefficients are 0. */
void ictus_lattice(const int16_t *signal, int length, int order, int32_t *reflection);

/* The same results from less code: it has no quick copies for the usual orders. */
void ictus_compact_lattice(const int16_t *signal, int length, int order, int32_t *reflection);

/* ---- Spectrum ------------------------------------------------------------------------------ */

#define ICTUS_BINS (ICTUS_WINDOW / 2 + 1)
#define ICTUS_SPECTRUM_SCRATCH (2 * ICTUS_WINDOW)

/* |DFT(signal * taper)|^2 / 8192 of ICTUS_WINDOW aligned samples, with an aligned Q15 taper. The
 * bins sum to at most 2^31, so nothing can overflow; normalise a weak signal first. */
void ictus_spectrum(const int16_t *signal, const int16_t *taper, int32_t *scratch, uint32_t *power);

/* The sum of bins first..stop-1, saturating. */
uint32_t ictus_band_power(const uint32_t *power, int first, int stop);

/* log2, in Q16, of the dominant frequency's power over the rest of bins first..stop-1. */
int32_t ictus_rhythmicity(const uint32_t *power, int first, int stop);

/* ---- Waveform shape ------------------------------------------------------------------------ */

#define ICTUS_SHAPE_SCRATCH (ICTUS_WINDOW + 32)

typedef struct {
    int32_t line_length; /* log2 of the squared mean step between samples, Q16. */
    int32_t burstiness;  /* The same in the busiest quarter, less that in the quietest. */
    int32_t spikiness;   /* log2 of the steps' mean square over their squared mean, Q16. */
    int32_t periodicity; /* The steps' greatest autocorrelation at 5..43 samples, 0..1 in Q16. */
    int32_t period;      /* The lag of that greatest one, in samples. */
} ictus_shape_result;

/* Describes ICTUS_WINDOW samples. Steps are scaled to 12 bits, so that their sums fit 32. It
 * takes ICTUS_SHAPE_SCRATCH of aligned scratch. */
void ictus_shape(const int16_t *signal, int16_t *scratch, ictus_shape_result *shape);

typedef struct {
    int32_t waves; /* The autocorrelation's greatest rise, at 5..43 samples, over zero or an earlier
                      trough: 0..2 in Q16. */
    int32_t spikes; /* The greatest autocorrelation of the steps' sizes at 8..43 samples, 0..1 in
                       Q16. */
} ictus_repetition_result;

/* How well ICTUS_WINDOW samples repeat themselves, as a seizure does and a movement does not. It
 * takes ICTUS_SHAPE_SCRATCH of aligned scratch. */
void ictus_repetition(const int16_t *signal, int16_t *scratch, ictus_repetition_result *repetition);

/* How far the large values of ICTUS_WINDOW samples lean to one side, as spikes do: the magnitude of
 * the sum of their cubes over the sum of the cubes' magnitudes, 0..1 in Q16. Cubes keep 24 bits, so
 * normalise a weak signal first. Silence gives 0. */
int32_t ictus_asymmetry(const int16_t *signal);

/* ---- Polynomial forecast ------------------------------------------------------------------- */

#define ICTUS_MAX_DIMENSION 6
#define ICTUS_MAX_DEGREE 5

typedef struct {
    const int32_t *coefficients; /* Depth first: 1, x0, x0 x0, x0 x1, x1, x1 x1. */
    int dimension, degree, lag;  /* x[j] is the sample j * lag ago, read as Q15. */
    int shift;                   /* The sum is multiplied by 2^shift, -30..30. */
} ictus_polynomial;

/* The number of coefficients, or 0 if the dimension or degree is out of range. */
int ictus_polynomial_terms(int dimension, int degree);

/* True if the coefficients' magnitudes sum to under 2^30, so that no partial sum can overflow. */
bool ictus_polynomial_valid(const ictus_polynomial *polynomial);

/* Nested Horner evaluation at `count` successive samples, the first at newest[0]. Only the final
 * shift can saturate, so a saturated result has the right sign. Before that shift the error is at
 * most one unit a term. */
void ictus_horner(const ictus_polynomial *polynomial, const int16_t *newest, int count,
                  int32_t *out);

/* ---- Local linear models (LoLiMoT) --------------------------------------------------------- */

#define ICTUS_MAX_NEURONS 16
#define ICTUS_MAX_REGRESSORS 32

/* Each neuron is a bias in sample units, then for each input its centre (16 bits are used), its
 * sharpness (sqrt(log2(e) / 2) / sigma in Q28, not negative) and its weight (Q16). */
#define ICTUS_NEURON_WORDS(inputs) (1 + 3 * (inputs))

/* The neurons' outputs, blended by normalised Gaussians (Q15, within 2^-13). Rounds and saturates.
 * Distances are taken relative to the nearest neuron, so a far input still has one. */
int32_t ictus_local_linear(const int32_t *neurons, int count, const int16_t *input, int inputs);

/* ---- Entropies ----------------------------------------------------------------------------- */

#define ICTUS_MAX_ENTROPY_CHANNELS 32
#define ICTUS_MAX_EMBEDDING 8
#define ICTUS_MAX_HISTOGRAM 512
#define ICTUS_MAX_SCALE 64

/* Shannon entropy in bits, Q24, within 12 units. The counts must sum to under 2^31; none gives 0.
 */
int32_t ictus_histogram_entropy(const uint32_t *counts, int bins);

typedef struct {
    int channels, length; /* Of the input, before coarse-graining. */
    int scale, dimension, delay, bins;
    int reach; /* 0: bins span the least to the greatest distance. Else from 0 to this distance. */
} ictus_entropy_settings;

/* The 32-bit words of scratch that are enough at any scale, as a constant expression. */
#define ICTUS_ENTROPY_WORDS(channels, length, bins)                                                \
    ((2 * (((channels) + 3) / 4) + 1) * ((length) + 8) + (bins))

/* 32-bit words of scratch that the settings need, or 0 if they are out of range. */
size_t ictus_entropy_scratch(const ictus_entropy_settings *settings);

/* MM-mDistEn at one scale: the entropy of the squared distances between all embedded vectors, over
 * log2(bins), 0..1 in Q16. Samples are shifted down just enough for a distance to fit 31 bits.
 * Fewer than two vectors give 0. */
int32_t ictus_distribution_entropy(const ictus_entropy_settings *settings,
                                   const int16_t *const *channels, int32_t *scratch);

/* The entropy of the Delia measure over the channels at one sample, in bits, Q16. With no jitter
 * the measure is uniform. */
int32_t ictus_delia_entropy(const int16_t *const *channels, int count, int sample);

/* ---- Baseline ------------------------------------------------------------------------------ */

/* A feature's baseline, or level, is its usual value for this wearer and electrode: a running mean.
 * A view is one way to show the feature to the network. */
enum {
    ICTUS_VIEW_RELATIVE, /* This window, less the level. */
    ICTUS_VIEW_RECENT,   /* The last 4 s, less the level. */
    ICTUS_VIEW_JITTER,   /* The mean change from window to window over the last 4 s. */
    ICTUS_VIEW_ABSOLUTE, /* The last 4 s. */
    ICTUS_VIEW_SPREAD,   /* The usual distance from the level. */
    ICTUS_VIEW_LEVEL,
    ICTUS_VIEWS
};

#define ICTUS_LEVELS 32

/* The baselines of so many features, side by side so that a host can update them together. */
typedef struct {
    int32_t level[ICTUS_LEVELS], recent[ICTUS_LEVELS]; /* These four are Q8 of a feature's unit. */
    int32_t jitter[ICTUS_LEVELS], spread[ICTUS_LEVELS];
    int16_t previous[ICTUS_LEVELS];
} ictus_levels;

typedef struct {
    bool first;         /* Start afresh from this value. */
    int16_t rate;       /* The level's share of the difference, Q15. Zero holds it still. */
    int16_t rise, fall; /* The largest difference that counts, each way. Not negative. */
} ictus_level_step;

#define ICTUS_LEAST_SPREAD_STEP (512 << 8) /* Lets a spread of zero grow. */

/* Takes ICTUS_LEVELS values. Only the baselines with a bit in `wanted` are sure to be updated. */
void ictus_levels_update(ictus_levels *levels, const ictus_level_step *step, const int16_t *values,
                         uint32_t wanted);

/* One view of one feature, or every view of them all, in the feature's unit and saturating. */
int32_t ictus_levels_view(const ictus_levels *levels, int index, int view);
void ictus_levels_views(const ictus_levels *levels, int16_t (*views)[ICTUS_LEVELS]);

/* ---- Multilayer perceptron ----------------------------------------------------------------- */

#define ICTUS_MAX_WIDTH 192
#define ICTUS_MAX_LAYERS 4
#define ICTUS_PADDED(width) (((width) + 15) & ~15)

/* A layer in memory is this header, int32 biases[outputs], int16 weights[outputs][padded inputs].
 */
typedef struct {
    uint16_t inputs, outputs;
    uint16_t shift; /* output = (bias + weights . input) >> shift, saturating; 0..30. */
    uint16_t relu;
} ictus_layer;

/* The layer's size in bytes, or 0 if it overruns `available`, is out of range, has weights in its
 * padding, or has a row that some input could carry past 32 bits. */
size_t ictus_layer_check(const ictus_layer *layer, size_t available);

/* Reads aligned, padded input and returns the layer that follows in memory. */
const ictus_layer *ictus_layer_apply(const ictus_layer *layer, const int16_t *in, int16_t *out);

/* ---- Gated memory -------------------------------------------------------------------------- */

#define ICTUS_MAX_MEMORY 32
#define ICTUS_OPEN_GATE 4096
#define ICTUS_LEAST_GATE 128 /* So nothing is remembered for much longer than 32 windows. */

/* One step of a recurrent layer. Each unit moves toward its target by the share that its gate gives
 * (Q12, clipped to the two values above), rounded to the nearest. It cannot overflow, and since
 * gates and targets do not depend on the memory, rounding errors fade and never grow. */
void ictus_memory_update(int16_t *memory, const int16_t *gates_and_targets, int units);

/* ---- Alarm logic --------------------------------------------------------------------------- */

#define ICTUS_MAX_SMOOTHING 16

/* Scores are logits in Q8. */
typedef struct {
    int16_t limit; /* Logits are clipped to this: lower, and no one window can raise an alarm. */
    int16_t smoothing;       /* Windows averaged: more gives fewer false alarms, later. */
    int16_t threshold;       /* The alarm starts at this score... */
    int16_t release;         /* ...and ends when the score stays under this... */
    int16_t release_windows; /* ...for this long. */
    int16_t warning_shift;   /* The preictal score is averaged over 2^shift windows; 0..8. */
    int16_t warning_threshold;
    int16_t warning_windows; /* A warning outlasts its score by this long. */
    int16_t long_smoothing;  /* A weak seizure shows in a longer mean... */
    int16_t long_bonus;      /* ...which, with this added, is the score whenever it is higher. */
} ictus_alarm_settings;

typedef struct {
    int32_t preictal_sum;
    int16_t logits[ICTUS_MAX_SMOOTHING];
    int16_t next;
    int16_t score, preictal;
    int16_t alarm_left, warning_left; /* Positive while the alarm or warning is on. */
} ictus_alarm;

bool ictus_alarm_valid(const ictus_alarm_settings *settings);
void ictus_alarm_init(ictus_alarm *alarm, const ictus_alarm_settings *settings);
void ictus_alarm_update(ictus_alarm *alarm, const ictus_alarm_settings *settings, int16_t seizure,
                        int16_t preictal);

#ifdef __cplusplus
}
#endif

#endif
