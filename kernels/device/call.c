/* Checks a request's sizes and parameters, and calls the kernel that it names. See call.h. */
#include "device/call.h"
#include "arithmetic/fixed.h"
#include "pipeline/pipeline.h"

#define MOST_BYTES (1u << 26) /* Keeps every size computed here within 31 bits. */

#define REQUIRE(condition)                                                                         \
    if (!(condition))                                                                              \
    return ICTUS_BAD_ARGUMENT
#define RESERVE(bytes)                                                                             \
    if ((size_t)(bytes) > r->out_bytes)                                                            \
    return ICTUS_BAD_BUFFER

static int count_rows(size_t bytes, int row_bytes) {
    return (int)ictus_divide32((uint32_t)bytes, (uint32_t)row_bytes);
}

/* Kernels of 32-bit words. */
static int32_t call_on_words(const ictus_request *r, const int32_t *p) {
    const uint32_t *words = r->data;
    int count = (int)(r->data_bytes / 4);
    int32_t *out = r->out;
    switch (r->words[0]) {
    case ICTUS_CALL_LOG2:
        RESERVE(4 * count);
        ictus_log2_each(words, count, out);
        return 4 * count;
    case ICTUS_CALL_DIVIDE:
        REQUIRE(count == 3 && words[1] < words[2]);
        out[0] = (int32_t)ictus_divide((uint64_t)words[1] << 32 | words[0], words[2]);
        return 4;
    case ICTUS_CALL_HIGHPASS: {
        ictus_highpass_state state = {0, 0, 0};
        RESERVE(12 + 2 * count);
        out[0] = out[1] = out[2] = 0;
        ictus_highpass(&state, r->data, 1, count, (int16_t *)(out + 3), r->out);
        return 12 + 2 * count;
    }
    case ICTUS_CALL_BANDS:
        REQUIRE(within(p[1], 0, count) && within(p[0], 0, p[1]));
        out[0] = (int32_t)ictus_band_power(words, p[0], p[1]);
        out[1] = ictus_rhythmicity(words, p[0], p[1]);
        return 8;
    case ICTUS_CALL_HISTOGRAM_ENTROPY:
        REQUIRE(ictus_band_power(words, 0, count) <= INT32_MAX);
        out[0] = ictus_histogram_entropy(words, count);
        return 4;
    default:
        return ICTUS_BAD_ARGUMENT;
    }
}

/* Kernels of several channels, laid one after the other. */
static int32_t call_on_channels(const ictus_request *r, const int32_t *p) {
    const int16_t *channels[ICTUS_MAX_ENTROPY_CHANNELS];
    int32_t *out = r->out;
    REQUIRE(within(p[0], 1, ICTUS_MAX_ENTROPY_CHANNELS));
    int length = count_rows(r->data_bytes, 2 * p[0]);
    for (int c = 0; c < p[0]; c++) {
        channels[c] = (const int16_t *)r->data + c * length;
    }
    if (r->words[0] == ICTUS_CALL_DELIA) {
        RESERVE(4 * length);
        for (int i = 0; i < length; i++) {
            out[i] = ictus_delia_entropy(channels, p[0], i);
        }
        return 4 * length;
    }
    ictus_entropy_settings settings = {p[0], length, p[1], p[2], p[3], p[4], p[5]};
    size_t scratch = ictus_entropy_scratch(&settings);
    REQUIRE(scratch);
    RESERVE(4 * scratch);
    out[0] = ictus_distribution_entropy(&settings, channels, out);
    return 4;
}

static int32_t call_horner(const ictus_request *r, const int32_t *p, int count) {
    ictus_polynomial polynomial = {r->table, p[0], p[1], p[2], p[3]};
    REQUIRE(r->table_bytes == 4 * (size_t)ictus_polynomial_terms(p[0], p[1]) &&
            ictus_polynomial_valid(&polynomial));
    int history = (p[0] - 1) * p[2];
    REQUIRE(count >= history);
    RESERVE(4 * (count - history));
    ictus_horner(&polynomial, (const int16_t *)r->data + history, count - history, r->out);
    return 4 * (count - history);
}

static int32_t call_local_linear(const ictus_request *r, const int32_t *p) {
    REQUIRE(within(p[0], 1, ICTUS_MAX_NEURONS) && within(p[1], 1, ICTUS_MAX_REGRESSORS) &&
            r->table_bytes == (size_t)(4 * p[0] * ICTUS_NEURON_WORDS(p[1])));
    int rows = count_rows(r->data_bytes, 2 * p[1]);
    RESERVE(4 * rows);
    for (int i = 0; i < rows; i++) {
        const int16_t *input = (const int16_t *)r->data + i * p[1];
        ((int32_t *)r->out)[i] = ictus_local_linear(r->table, p[0], input, p[1]);
    }
    return 4 * rows;
}

static int32_t call_level(const ictus_request *r, const int32_t *p, int count) {
    ictus_levels levels;
    int16_t values[ICTUS_LEVELS];
    ictus_level_step step = {true, (int16_t)p[0], (int16_t)p[1], (int16_t)p[2]};
    int16_t *out = r->out;
    REQUIRE(within(p[0] | p[1] | p[2], 0, INT16_MAX));
    RESERVE(2 * ICTUS_VIEWS * count);
    for (int i = 0; i < count; i++, step.first = false) {
        for (int feature = 0; feature < ICTUS_LEVELS; feature++) {
            values[feature] = ((const int16_t *)r->data)[i];
        }
        ictus_levels_update(&levels, &step, values, 1);
        for (int view = 0; view < ICTUS_VIEWS; view++) {
            *out++ = (int16_t)ictus_levels_view(&levels, 0, view);
        }
    }
    return 2 * ICTUS_VIEWS * count;
}

static void clear_memory(int16_t *memory) {
    for (int i = 0; i < ICTUS_MAX_MEMORY; i++) {
        memory[i] = 0;
    }
}

static int32_t call_network(const ictus_request *r, int memory_after) {
    ictus_network network;
    int16_t *out = r->out, memory[ICTUS_MAX_MEMORY];
    REQUIRE(ictus_network_open(&network, r->table, r->table_bytes, memory_after));
    int rows = count_rows(r->data_bytes, 2 * network.inputs);
    REQUIRE(rows <= count_rows(16 * MOST_BYTES, 2 * network.outputs));
    int values = rows * network.outputs, scratch_at = values + (values & 1);
    RESERVE(2 * (size_t)scratch_at + sizeof(ictus_scratch));
    clear_memory(memory);
    for (int i = 0; i < rows; i++) {
        ictus_network_apply(&network, (const int16_t *)r->data + i * network.inputs, memory,
                            (void *)(out + scratch_at), out + i * network.outputs);
    }
    return 2 * values;
}

static int32_t call_memory(const ictus_request *r, int units) {
    int16_t *memory = r->out;
    REQUIRE(within(units, 1, ICTUS_MAX_MEMORY));
    int rows = count_rows(r->data_bytes, 4 * units);
    RESERVE(2 * rows * units);
    for (int row = 0; row < rows; row++, memory += units) {
        for (int i = 0; i < units; i++) {
            memory[i] = row ? memory[i - units] : 0;
        }
        ictus_memory_update(memory, (const int16_t *)r->data + 2 * row * units, units);
    }
    return 2 * rows * units;
}

static int32_t call_alarm(const ictus_request *r, int windows) {
    const int16_t *logits = r->data;
    int16_t *out = r->out;
    ictus_alarm alarm;
    REQUIRE(r->table_bytes == sizeof(ictus_alarm_settings) && ictus_alarm_valid(r->table));
    RESERVE(8 * windows);
    ictus_alarm_init(&alarm, r->table);
    for (int i = 0; i < windows; i++, logits += 2) {
        ictus_alarm_update(&alarm, r->table, logits[0], logits[1]);
        *out++ = alarm.score;
        *out++ = alarm.preictal;
        *out++ = alarm.alarm_left;
        *out++ = alarm.warning_left;
    }
    return 8 * windows;
}

static int32_t call_classify(const ictus_request *r) {
    ictus_model model;
    ictus_error error = ictus_model_open(&model, r->table, r->table_bytes);
    if (error) {
        return error;
    }
    int inputs = model.header->inputs, rows = count_rows(r->data_bytes, 2 * inputs);
    int16_t *out = r->out, memory[ICTUS_MAX_MEMORY];
    RESERVE(4 * (size_t)rows + sizeof(ictus_scratch));
    clear_memory(memory);
    for (int i = 0; i < rows; i++) {
        ictus_classify(&model, (const int16_t *)r->data + i * inputs, memory,
                       (void *)(out + 2 * rows), out + 2 * i);
    }
    return 4 * rows;
}

/* Kernels of 16-bit samples. */
static int32_t call_on_samples(const ictus_request *r, const int32_t *p) {
    const int16_t *samples = r->data;
    int count = (int)(r->data_bytes / 2);
    int32_t *out = r->out;
    switch (r->words[0]) {
    case ICTUS_CALL_DOT: {
        REQUIRE(r->table_bytes == r->data_bytes);
        int64_t sum = ictus_dot(samples, r->table, count);
        out[0] = (int32_t)(uint32_t)sum;
        out[1] = (int32_t)(sum >> 32);
        return 8;
    }
    case ICTUS_CALL_NORMALISE:
        REQUIRE(within(p[0], 1, INT16_MAX));
        RESERVE(4 + 2 * count);
        out[0] = ictus_normalise(samples, count, p[0], (int16_t *)(out + 1));
        return 4 + 2 * count;
    case ICTUS_CALL_DECIMATE:
        REQUIRE(count >= ICTUS_HISTORY && ictus_lowpass_taps(p[0]));
        count = (count - ICTUS_HISTORY) / ICTUS_DECIMATION;
        RESERVE(2 * count);
        ictus_decimate(samples, ictus_lowpass_taps(p[0]), count, r->out);
        return 2 * count;
    case ICTUS_CALL_QUALITY: {
        ictus_tally tally = {p[0], p[1], p[2]};
        REQUIRE(count == ICTUS_HOP && within(p[0] | p[1] | p[2], 0, INT16_MAX));
        out[0] = ictus_quality(&tally, samples);
        return 4;
    }
    case ICTUS_CALL_LATTICE:
        REQUIRE(within(p[0], 1, ICTUS_MAX_ORDER) && within(count, p[0] + 1, ICTUS_MAX_LENGTH));
        ictus_lattice(samples, count, p[0], r->out);
        return 4 * p[0];
    case ICTUS_CALL_SPECTRUM:
        REQUIRE(count == ICTUS_WINDOW && r->table_bytes == r->data_bytes);
        RESERVE(4 * (ICTUS_BINS + ICTUS_SPECTRUM_SCRATCH));
        ictus_spectrum(samples, r->table, out + ICTUS_BINS, r->out);
        return 4 * ICTUS_BINS;
    case ICTUS_CALL_SHAPE:
        REQUIRE(count == ICTUS_WINDOW);
        RESERVE(sizeof(ictus_shape_result) + 2 * ICTUS_SHAPE_SCRATCH);
        ictus_shape(samples, (int16_t *)(out + 5), r->out);
        return sizeof(ictus_shape_result);
    case ICTUS_CALL_REPETITION:
        REQUIRE(count == ICTUS_WINDOW);
        RESERVE(sizeof(ictus_repetition_result) + 2 * ICTUS_SHAPE_SCRATCH);
        ictus_repetition(samples, (int16_t *)(out + 2), r->out);
        return sizeof(ictus_repetition_result);
    case ICTUS_CALL_ASYMMETRY:
        REQUIRE(count == ICTUS_WINDOW);
        out[0] = ictus_asymmetry(samples);
        return 4;
    case ICTUS_CALL_MEMORY:
        return call_memory(r, p[0]);
    case ICTUS_CALL_HORNER:
        return call_horner(r, p, count);
    case ICTUS_CALL_LOCAL_LINEAR:
        return call_local_linear(r, p);
    case ICTUS_CALL_DISTRIBUTION_ENTROPY:
    case ICTUS_CALL_DELIA:
        return call_on_channels(r, p);
    case ICTUS_CALL_LEVEL:
        return call_level(r, p, count);
    case ICTUS_CALL_NETWORK:
        return call_network(r, p[0]);
    case ICTUS_CALL_ALARM:
        return call_alarm(r, count / 2);
    case ICTUS_CALL_CLASSIFY:
        return call_classify(r);
    default:
        return call_on_words(r, p);
    }
}

int32_t ictus_call(const ictus_request *r) {
    RESERVE(4 * ICTUS_MAX_ORDER); /* Enough for every result of a fixed, small size. */
    if (r->data_bytes > MOST_BYTES || !is_aligned(r->data, 4) || !is_aligned(r->table, 4) ||
        !is_aligned(r->out, 4)) {
        return ICTUS_BAD_BUFFER;
    }
    return call_on_samples(r, r->words + 1);
}
