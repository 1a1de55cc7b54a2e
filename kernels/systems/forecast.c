/* Martín, Plastino and Vampa: how far the polynomial's forecast goes, beside its usual range.
 *
 * Measures: the least and the greatest forecast made in the step, on any channel. The budget rule
 * adds its feature: log2 of the distance between those two, as the mean over the channels, in Q16.
 * Evidence: log2, in Q8, of the forecast's distance from the range's centre over the distance of
 * the range's edge on that side. It is rounded up, so that it is above 0 once the range is left. */
#include "arithmetic/fixed.h"
#include "systems/methods.h"

#define BLOCK 32
#define GREATEST_FORECAST ((1 << 30) - 1)

enum { LEAST, GREATEST, SPAN };

static bool open_forecast(ictus_system_model *model, ictus_cursor *at) {
    const ictus_system_header *header = model->header;
    ictus_polynomial *polynomial = &model->polynomial;
    polynomial->dimension = header->settings.forecast.dimension;
    polynomial->degree = header->settings.forecast.degree;
    polynomial->lag = header->settings.forecast.lag;
    polynomial->shift = 0; /* Unshifted, a forecast loses no precision and cannot saturate. */
    int terms = ictus_polynomial_terms(polynomial->dimension, polynomial->degree);
    const ictus_forecast_range *range = model->range = ictus_take(at, sizeof *range);
    polynomial->coefficients = ictus_take(at, (size_t)terms * 4);
    return range && polynomial->coefficients && terms <= ICTUS_SYSTEM_MAX_TERMS &&
           ictus_polynomial_valid(polynomial) &&
           (polynomial->dimension - 1) * polynomial->lag <= ICTUS_HOP_INPUT &&
           header->settings.forecast.horizon > 0 && within(header->settings.forecast.gain, 0, 7) &&
           within(header->settings.forecast.shift, -30, 30) && range->low >= -GREATEST_FORECAST &&
           range->low < range->centre && range->centre < range->high &&
           range->high <= GREATEST_FORECAST &&
           ictus_system_uses_only(header, sizeof header->settings.forecast);
}

static size_t workspace_size(int channels) {
    (void)channels;
    return 2 * ICTUS_HOP_INPUT * sizeof(int16_t);
}

static int32_t excess(int32_t distance, int32_t allowed) {
    return ictus_log2((uint32_t)max32(distance, 0)) - ictus_log2((uint32_t)allowed);
}

static bool measure(const ictus_system_model *model, const int16_t *const *signals, int count,
                    void *workspace, ictus_step *step) {
    int32_t forecasts[BLOCK], spans = 0, *measures = step->measures;
    int32_t factor = 1 << model->header->settings.forecast.gain;
    int reach = (model->polynomial.dimension - 1) * model->polynomial.lag;
    int16_t *amplified = (int16_t *)workspace + ICTUS_HOP_INPUT;
    measures[LEAST] = INT32_MAX;
    measures[GREATEST] = INT32_MIN;
    for (int c = 0; c < count; c++) {
        int32_t least = INT32_MAX, greatest = INT32_MIN;
        for (int t = -reach; t < ICTUS_HOP_INPUT; t++) {
            amplified[t] = (int16_t)saturate16(signals[c][t] * factor);
        }
        for (int start = 0; start < ICTUS_HOP_INPUT; start += BLOCK) {
            ictus_horner(&model->polynomial, amplified + start, BLOCK, forecasts);
            for (int i = 0; i < BLOCK; i++) {
                least = min32(least, forecasts[i]);
                greatest = max32(greatest, forecasts[i]);
            }
        }
        measures[LEAST] = min32(measures[LEAST], least);
        measures[GREATEST] = max32(measures[GREATEST], greatest);
        spans += ictus_log2((uint32_t)greatest - (uint32_t)least);
    }
    measures[SPAN] = model->budget_rule ? ictus_mean(spans, count) : 0;
    return true;
}

static void judge(const ictus_system_model *model, ictus_step *step) {
    const ictus_forecast_range *range = model->range;
    int32_t above = excess(step->measures[GREATEST] - range->centre, range->high - range->centre);
    int32_t below = excess(range->centre - step->measures[LEAST], range->centre - range->low);
    step->evidence = (int16_t)((max32(above, below) + 255) >> 8);
}

/* How many times the span has doubled. */
static int32_t strength(const ictus_step *step) {
    return step->measures[SPAN] >> 6;
}

const ictus_method ictus_forecast_method = {
    .step_samples = ICTUS_HOP_INPUT,
    .least_channels = 1,
    .first_feature = SPAN,
    .features = 1,
    .open = open_forecast,
    .measure = measure,
    .judge = judge,
    .strength = strength,
    .workspace_size = workspace_size,
};
