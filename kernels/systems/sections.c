/* The `sections` system, after Tout, Sinno and Mikati: five features of each section of 0.46 s, and
 * a network that predicts the next section. docs/reference/methods.md describes it.
 *
 * Measures, each the mean over the channels, in Q16: the first two reflection coefficients; then
 * log2 of the total power and of the 3-20 Hz power, in squared sample units, and of the
 * rhythmicity. Outputs: the next section's first coefficient in Q14, and its class in Q10, from -1
 * for calm to 1 for ictal. The class is the evidence, which the alarm's rule averages. */
#include "arithmetic/fixed.h"
#include "systems/methods.h"

#define SECTION_SAMPLES 115
#define BAND_FIRST 2 /* In bins of 1.95 Hz. */
#define BAND_STOP 11

/* A variance of one squared sample unit gives a sum of 32767^2 * 128 * 115 / (2 * 8192 * 8). The
 * factors are those of ictus_normalise, of a one-sided spectrum of 115 samples padded to 128, and
 * of the shift in `unscaled`. This is log2 of that sum, in Q16. */
#define LOG2_POWER_UNIT 1759334

/* What `ictus analyze` adds before a logarithm: 0.001 uV^2 in the units above, and 0.001 in Q16. */
#define LEAST_POWER 3770873
#define LEAST_RHYTHMICITY 66

typedef struct {
    int16_t section[ICTUS_WINDOW], taper[ICTUS_WINDOW];
    int32_t transform[ICTUS_SPECTRUM_SCRATCH];
    uint32_t power[ICTUS_BINS];
} section_scratch;

typedef struct {
    int32_t reflection[2];
    uint64_t total_power, band_power;
    uint32_t rhythmicity;
} feature_sums;

/* Fills the scratch with the section, less its mean, at full range and padded with zeros. Returns
 * its peak before that scaling. */
static int32_t load_section(const int16_t *signal, section_scratch *scratch) {
    /* The sum is raised so that it is not negative, and so that the mean is rounded. */
    int32_t raised = SECTION_SAMPLES * 32768 + SECTION_SAMPLES / 2;
    for (int i = 0; i < SECTION_SAMPLES; i++) {
        raised += signal[i];
    }
    int32_t mean = (int32_t)ictus_divide32((uint32_t)raised, SECTION_SAMPLES) - 32768;
    for (int i = 0; i < ICTUS_WINDOW; i++) {
        scratch->section[i] = i < SECTION_SAMPLES ? (int16_t)saturate16(signal[i] - mean) : 0;
        scratch->taper[i] = INT16_MAX;
    }
    return ictus_normalise(scratch->section, SECTION_SAMPLES, INT16_MAX, scratch->section);
}

static uint64_t unscaled(uint32_t power, int32_t peak) {
    return (uint64_t)ictus_multiply((int32_t)power, peak * peak) >> 3;
}

static void add_channel(const int16_t *signal, section_scratch *scratch, feature_sums *sums) {
    const uint32_t *power = scratch->power;
    int32_t peak = load_section(signal, scratch), reflection[2];
    ictus_lattice(scratch->section, SECTION_SAMPLES, 2, reflection);
    ictus_spectrum(scratch->section, scratch->taper, scratch->transform, scratch->power);
    sums->reflection[0] += reflection[0] >> 8;
    sums->reflection[1] += reflection[1] >> 8;
    /* The bins at the two ends have no twin at a negative frequency, so they count half. */
    uint32_t ends = (power[0] >> 1) + (power[ICTUS_BINS - 1] >> 1);
    sums->total_power += unscaled(ictus_band_power(power, 1, ICTUS_BINS - 1) + ends, peak);
    sums->band_power += unscaled(ictus_band_power(power, BAND_FIRST, BAND_STOP), peak);
    sums->rhythmicity += ictus_exp2(ictus_rhythmicity(power, 0, ICTUS_BINS));
}

static int32_t log2_of_mean(uint64_t sum, int32_t least, int count) {
    return ictus_log2_wide(sum + (uint32_t)(least * count)) - ictus_log2((uint32_t)count);
}

static bool measure(const ictus_system_model *model, const int16_t *const *signals, int count,
                    void *workspace, ictus_step *step) {
    (void)model;
    feature_sums sums;
    sums.reflection[0] = sums.reflection[1] = 0; /* An initialiser would call memset. */
    sums.total_power = sums.band_power = sums.rhythmicity = 0;
    for (int c = 0; c < count; c++) {
        add_channel(signals[c], workspace, &sums);
    }
    step->measures[0] = ictus_mean(sums.reflection[0], count);
    step->measures[1] = ictus_mean(sums.reflection[1], count);
    step->measures[2] = log2_of_mean(sums.total_power, LEAST_POWER, count) - LOG2_POWER_UNIT;
    step->measures[3] = log2_of_mean(sums.band_power, LEAST_POWER, count) - LOG2_POWER_UNIT;
    step->measures[4] = log2_of_mean(sums.rhythmicity, LEAST_RHYTHMICITY, count) - (16 << 16);
    return true;
}

static void judge(const ictus_system_model *model, ictus_step *step) {
    ictus_system_network(model, step);
    step->evidence = step->outputs[1];
}

/* A class of a half is a clear sign. */
static int32_t strength(const ictus_step *step) {
    return 2 * step->outputs[1];
}

static bool open_sections(ictus_system_model *model, ictus_cursor *at) {
    return ictus_system_open_network(model, at, ICTUS_SECTION_FEATURES, 2);
}

static size_t workspace_size(int channels) {
    (void)channels;
    return sizeof(section_scratch);
}

const ictus_method ictus_sections_method = {
    .step_samples = SECTION_SAMPLES,
    .least_channels = 1,
    .features = ICTUS_SECTION_FEATURES,
    .open = open_sections,
    .measure = measure,
    .judge = judge,
    .strength = strength,
    .workspace_size = workspace_size,
};
