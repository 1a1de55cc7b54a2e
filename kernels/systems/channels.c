/* Atoufi, Lucas and Zakerolhosseini: LoLiMoT forecasts the first channel from all of them.
 *
 * Measure: log2, in Q16, of the forecasts' mean squared error, in squared sample units.
 * Evidence: log2 of their RMS error, in Q10. */
#include "arithmetic/fixed.h"
#include "systems/methods.h"

#define LOG2_STEP_SAMPLES 8

/* The first `count` columns are different channels, and the rest are zeros. */
static bool columns_valid(const uint8_t *columns, int count) {
    uint32_t taken = 0;
    for (int i = 0; i < ICTUS_MAX_CHANNELS; i++) {
        if (i < count ? columns[i] >= ICTUS_MAX_CHANNELS || taken >> columns[i] & 1 : columns[i]) {
            return false;
        }
        taken |= 1u << columns[i];
    }
    return true;
}

static bool open_channels(ictus_system_model *model, ictus_cursor *at) {
    const ictus_system_header *header = model->header;
    int count = header->settings.channels.count, neurons = header->settings.channels.neurons;
    int lags = header->settings.channels.lags, labels = header->settings.channels.labels_length;
    if (!within(count, 1, ICTUS_MAX_CHANNELS) || !within(neurons, 1, ICTUS_MAX_NEURONS) ||
        !within(count * lags, 1, ICTUS_MAX_REGRESSORS) ||
        neurons * count * lags > ICTUS_SYSTEM_MAX_WEIGHTS ||
        !within(header->settings.channels.horizon, 1, ICTUS_HOP_INPUT + 1 - lags) || labels <= 0 ||
        labels % 4 != 0) {
        return false;
    }
    model->columns = ictus_take(at, ICTUS_MAX_CHANNELS);
    model->neurons = ictus_take(at, (size_t)(4 * neurons * ICTUS_NEURON_WORDS(count * lags)));
    return model->columns && model->neurons && ictus_take(at, (size_t)labels) &&
           columns_valid(model->columns, count) &&
           ictus_system_uses_only(header, sizeof header->settings.channels);
}

static bool measure(const ictus_system_model *model, const int16_t *const *signals, int count,
                    void *workspace, ictus_step *step) {
    (void)workspace;
    int neurons = model->header->settings.channels.neurons;
    int lags = model->header->settings.channels.lags;
    int horizon = model->header->settings.channels.horizon;
    uint64_t squares = 0;
    for (int t = 0; t < ICTUS_HOP_INPUT; t++) {
        int16_t inputs[ICTUS_MAX_REGRESSORS], *next = inputs;
        for (int c = 0; c < count; c++) {
            for (int lag = 0; lag < lags; lag++) {
                *next++ = signals[c][t - horizon - lag];
            }
        }
        int32_t forecast = ictus_local_linear(model->neurons, neurons, inputs, count * lags);
        uint32_t error = (uint32_t)abs32(saturate16(forecast) - signals[0][t]);
        squares += error * error;
    }
    step->measures[0] = ictus_log2_wide(squares) - (LOG2_STEP_SAMPLES << 16);
    return true;
}

static int32_t strength(const ictus_step *step) {
    return step->measures[0] >> 7;
}

static void judge(const ictus_system_model *model, ictus_step *step) {
    (void)model;
    step->evidence = (int16_t)strength(step);
}

/* How many times the RMS error has doubled. */
static void score(const ictus_system_header *header, const ictus_recent *recent, int32_t *scores) {
    (void)header;
    scores[0] = (recent->evidence - recent->baseline) >> 2;
}

const ictus_method ictus_channels_method = {
    .step_samples = ICTUS_HOP_INPUT,
    .least_channels = 1,
    .features = 1,
    .has_baseline = true,
    .open = open_channels,
    .measure = measure,
    .judge = judge,
    .strength = strength,
    .score = score,
};
