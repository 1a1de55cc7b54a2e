/* Each window is scaled to full range first. So only the powers depend on the gain, and those by a
 * constant that the baseline removes. */
#include "arithmetic/fixed.h"
#include "arithmetic/signals.h"
#include "arithmetic/tables.h"
#include "pipeline/pipeline.h"

/* Centre the logarithms in Q10's range of -32..32. */
#define POWER_OFFSET (40 << 16)
#define LINE_LENGTH_OFFSET (40 << 16)

#define LEAST_PREDICTION_GAIN 6554 /* 0.1 bits, so that the logarithm of none is not noise. */

static int16_t to_feature(int32_t q16) {
    return (int16_t)saturate16(q16 >> 6);
}

/* Rounds a logarithm as ictus_log2 does. */
ICTUS_INLINE int32_t to_q16(int32_t q24) {
    return (q24 + 128) >> 8;
}

/* log2 of the mean square of a window, or of half that of a hop. */
static int32_t log_energy(const int16_t *signal, int length) {
    return ictus_log2((uint32_t)(ictus_dot(signal, signal, length) >> 7));
}

static bool wants_any(const ictus_model *model, int first, int stop) {
    return model->channel_wanted >> first & ((1u << (stop - first)) - 1);
}

/* A lattice's first stages do not depend on how many follow, so one run serves every feature. */
static void add_lattice(const int16_t *signal, int order, int16_t *features) {
    int32_t reflection[ICTUS_MAX_ORDER], areas[ICTUS_MAX_ORDER][2], bits = LEAST_PREDICTION_GAIN;
    (VECTORISED ? ictus_lattice : ictus_compact_lattice)(signal, ICTUS_WINDOW, order, reflection);
    for (int i = 0; i < order; i++) {
        areas[i][0] = (1 << 24) + reflection[i];
        areas[i][1] = (1 << 24) - reflection[i];
    }
    ictus_log2_each((uint32_t *)areas, 2 * order, (int32_t *)areas);
    for (int i = 0; i < order; i++) {
        int32_t above = to_q16(areas[i][0]), below = to_q16(areas[i][1]);
        if (i <= 2) {
            features[i < 2 ? ICTUS_FEATURE_K1 + i : ICTUS_FEATURE_K3] = to_feature(above - below);
        }
        if (i >= 2) {
            bits += (48 << 16) - above - below; /* Each stage leaves 1 - k^2 of the error. */
        }
    }
    if (order > 2) {
        features[ICTUS_FEATURE_PREDICTION_GAIN] =
            to_feature(ictus_log2((uint32_t)bits) - (16 << 16));
    }
}

static void add_bands(const uint32_t *power, const uint8_t (*bands)[2], int count, int32_t gain,
                      int16_t *features) {
#if VECTORISED /* Eight logarithms at once take little longer than one. */
    int32_t levels[8] = {0};
    for (int i = 0; i < count; i++) {
        levels[i] = (int32_t)ictus_band_power(power, bands[i][0], bands[i][1]);
    }
    ictus_log2_each((uint32_t *)levels, 8, levels);
    for (int i = 0; i < count; i++) {
        features[i] = to_feature(to_q16(levels[i]) + gain - POWER_OFFSET);
    }
#else
    for (int i = 0; i < count; i++) {
        int32_t level = ictus_log2(ictus_band_power(power, bands[i][0], bands[i][1]));
        features[i] = to_feature(level + gain - POWER_OFFSET);
    }
#endif
}

static void add_spectrum(const ictus_model *model, ictus_scratch *scratch, int32_t gain,
                         int16_t *features) {
    /* In bins of 0.488 Hz: total, 3-20 Hz, then 1, 3, 5, 8, 13, 19 and 26 Hz. */
    static const uint8_t bands[8][2] = {{1, 56},  {6, 41},  {2, 6},   {6, 10},
                                        {10, 16}, {16, 26}, {26, 38}, {38, 54}};
    /* With those, these split the spectrum about every half octave up to 13 Hz. */
    static const uint8_t narrow[4][2] = {{1, 3}, {6, 8}, {10, 13}, {16, 21}};
    uint32_t *power = scratch->channel.power;
    ictus_spectrum(scratch->channel.normalised, ictus_taper, scratch->channel.wide, power);
    add_bands(power, bands, 8, gain, features + ICTUS_FEATURE_POWER);
    if (wants_any(model, ICTUS_FEATURE_BAND_0_1, ICTUS_CHANNEL_FEATURES)) {
        add_bands(power, narrow, 4, gain, features + ICTUS_FEATURE_BAND_0_1);
    }
    features[ICTUS_FEATURE_RHYTHMICITY] = to_feature(ictus_rhythmicity(power, 4, 52));
}

/* Weighs the spectrum by frequency, in place, so that the slowest waves do not always win. */
static void add_spectral_shape(uint32_t *power, int16_t *features) {
    uint32_t greatest = 0, dominant = 3;
    for (uint32_t bin = 2; bin < 54; bin++) {
        power[bin] = (power[bin] >> 6) * bin;
    }
    for (uint32_t bin = 3; bin < 53; bin++) {
        uint32_t around = power[bin] + ((power[bin - 1] + power[bin + 1]) >> 1);
        dominant = around > greatest ? bin : dominant;
        greatest = around > greatest ? around : greatest;
    }
    features[ICTUS_FEATURE_DOMINANT_FREQUENCY] = to_feature(ictus_log2(dominant));
    features[ICTUS_FEATURE_SPECTRAL_ENTROPY] =
        to_feature(ictus_histogram_entropy(power + 2, 52) >> 8);
}

static void add_shape(ictus_scratch *scratch, int32_t gain, int16_t *features) {
    const int16_t *signal = scratch->channel.normalised;
    ictus_shape_result shape;
    ictus_shape(signal, scratch->channel.narrow, &shape);
    features[ICTUS_FEATURE_CREST] = to_feature((30 << 16) - log_energy(signal, ICTUS_WINDOW));
    features[ICTUS_FEATURE_LINE_LENGTH] = to_feature(shape.line_length + gain - LINE_LENGTH_OFFSET);
    features[ICTUS_FEATURE_BURSTINESS] = to_feature(shape.burstiness);
    features[ICTUS_FEATURE_SPIKINESS] = to_feature(shape.spikiness);
    features[ICTUS_FEATURE_PERIODICITY] = to_feature(shape.periodicity);
    features[ICTUS_FEATURE_PERIOD] = to_feature(ictus_log2((uint32_t)shape.period));
}

static void add_waveform(const ictus_model *model, ictus_scratch *scratch, int32_t gain,
                         int16_t *features) {
    const int16_t *signal = scratch->channel.normalised;
    int16_t *steps = scratch->channel.narrow;
    ictus_half_steps(signal, steps);
    int32_t latest = ictus_sum_sizes(steps + ICTUS_HOP, ICTUS_HOP);
    features[ICTUS_FEATURE_LATEST_LINE_LENGTH] =
        to_feature(2 * (ictus_log2((uint32_t)latest) - (5 << 16)) + gain - LINE_LENGTH_OFFSET);
    if (model->channel_wanted & 1u << ICTUS_FEATURE_ASYMMETRY) {
        features[ICTUS_FEATURE_ASYMMETRY] = to_feature(2 * ictus_asymmetry(signal));
    }
    if (model->channel_wanted & 1u << ICTUS_FEATURE_STEP_ASYMMETRY) {
        ictus_normalise(steps, ICTUS_WINDOW, INT16_MAX, steps);
        features[ICTUS_FEATURE_STEP_ASYMMETRY] = to_feature(2 * ictus_asymmetry(steps));
    }
}

/* log2 of the energy of the error in the forecasts of the newest hop, over the hop's own. */
static int16_t forecast_error(ictus_scratch *scratch) {
    const int16_t *actual = scratch->channel.normalised + ICTUS_HOP;
    int16_t *half_errors = scratch->channel.narrow;
    for (int i = 0; i < ICTUS_HOP; i++) {
        half_errors[i] = (int16_t)((saturate16(scratch->channel.wide[i]) - actual[i]) >> 1);
    }
    return to_feature(log_energy(half_errors, ICTUS_HOP) + (2 << 16) -
                      log_energy(actual, ICTUS_HOP));
}

void ictus_channel_features(const ictus_model *model, const int16_t *window, ictus_scratch *scratch,
                            int16_t *features) {
    const ictus_model_header *header = model->header;
    int16_t *signal = scratch->channel.normalised;
    int32_t *forecasts = scratch->channel.wide;
    int32_t gain =
        2 * ictus_log2((uint32_t)ictus_normalise(window, ICTUS_WINDOW, INT16_MAX, signal));
    bool higher = wants_any(model, ICTUS_FEATURE_K3, ICTUS_FEATURE_DOMINANT_FREQUENCY);
    add_lattice(signal, higher ? ICTUS_MAX_ORDER : 2, features);
    add_spectrum(model, scratch, gain, features);
    add_shape(scratch, gain, features);
    if (wants_any(model, ICTUS_FEATURE_DOMINANT_FREQUENCY, ICTUS_FEATURE_PERIOD)) {
        add_spectral_shape(scratch->channel.power, features);
    }
    if (wants_any(model, ICTUS_FEATURE_WAVE_REPETITION, ICTUS_FEATURE_ASYMMETRY)) {
        ictus_repetition_result repetition;
        ictus_repetition(signal, scratch->channel.narrow, &repetition);
        features[ICTUS_FEATURE_WAVE_REPETITION] = to_feature(4 * repetition.waves);
        features[ICTUS_FEATURE_SPIKE_REPETITION] = to_feature(4 * repetition.spikes);
    }
    if (wants_any(model, ICTUS_FEATURE_ASYMMETRY, ICTUS_FEATURE_BAND_0_1)) {
        add_waveform(model, scratch, gain, features);
    }

    features[ICTUS_FEATURE_FORECAST_ERROR] = features[ICTUS_FEATURE_LOCAL_LINEAR_ERROR] = 0;
    if (model->channel_wanted & 1u << ICTUS_FEATURE_FORECAST_ERROR) {
        const int16_t *newest = signal + ICTUS_HOP - header->forecast_horizon;
        ictus_horner(&model->polynomial, newest, ICTUS_HOP, forecasts);
        features[ICTUS_FEATURE_FORECAST_ERROR] = forecast_error(scratch);
    }
    if (model->channel_wanted & 1u << ICTUS_FEATURE_LOCAL_LINEAR_ERROR) {
        const int16_t *oldest = signal + ICTUS_HOP + 1 - header->local_horizon - header->local_lags;
        for (int i = 0; i < ICTUS_HOP; i++) {
            forecasts[i] = ictus_local_linear(model->neurons, header->local_neurons, oldest + i,
                                              header->local_lags);
        }
        features[ICTUS_FEATURE_LOCAL_LINEAR_ERROR] = forecast_error(scratch);
    }
}

/* Twice two windows' inner product over the sum of their energies, in Q16. */
static int32_t likeness_of(const int16_t *a, const int16_t *b, int64_t both_energies) {
    /* Two energies can take 39 bits, and a divisor has 32. */
    int32_t product = (int32_t)(ictus_dot(a, b, ICTUS_WINDOW) >> 7);
    uint32_t energy = (uint32_t)(both_energies >> 8) + 1;
    int32_t size = (int32_t)ictus_divide((uint64_t)abs32(product) << 16, energy);
    return product < 0 ? -size : size;
}

/* Movement shows in one electrode, which a bipolar chain gives twice with opposite signs, or in
 * every channel alike. One channel by itself gives zeros. */
static void add_likeness(const int16_t *const *windows, int count, int16_t *features) {
    int32_t sum = 0, least = count > 1 ? 1 << 16 : 0;
    int64_t before = ictus_dot(windows[0], windows[0], ICTUS_WINDOW);
    for (int c = 1; c < count; c++) {
        int64_t energy = ictus_dot(windows[c], windows[c], ICTUS_WINDOW);
        int32_t likeness = likeness_of(windows[c - 1], windows[c], before + energy);
        sum += likeness >> 4;
        least = min32(least, likeness);
        before = energy;
    }
    int32_t share = (int32_t)ictus_divide32(1 << 12, (uint32_t)max32(count - 1, 1));
    features[ICTUS_JOINT_MEAN_LIKENESS] = (int16_t)((sum * share) >> 12);
    features[ICTUS_JOINT_LEAST_LIKENESS] = (int16_t)(least >> 4);
}

void ictus_joint_features(const ictus_model *model, const int16_t *const *windows, int count,
                          ictus_scratch *scratch, int16_t *features) {
    const ictus_model_header *header = model->header;
    int32_t delia = 0;
    for (int i = ICTUS_HOP; model->joint_wanted & 1 && i < ICTUS_WINDOW; i++) {
        delia += ictus_delia_entropy(windows, count, i);
    }
    features[0] = to_feature(delia >> 4); /* Four times the mean. */
    for (int scale = 1; scale < ICTUS_JOINT_MEAN_LIKENESS; scale++) {
        features[scale] = 0;
        if (model->joint_wanted & 1u << scale) {
            ictus_entropy_settings settings = {count,
                                               ICTUS_WINDOW,
                                               scale,
                                               header->entropy_dimension,
                                               header->entropy_delay,
                                               header->entropy_bins,
                                               0};
            features[scale] =
                to_feature(8 * ictus_distribution_entropy(&settings, windows, scratch->entropy));
        }
    }
    if (model->joint_wanted >> ICTUS_JOINT_MEAN_LIKENESS) {
        add_likeness(windows, count, features);
    }
}
