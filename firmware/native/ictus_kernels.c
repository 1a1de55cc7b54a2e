/* The module `ictus_kernels`: every kernel by name, for other people's MicroPython programs.
 * firmware/ictus_kernels.pyi describes it, and ictus_kernels_classes.py has its classes. */
#include "arguments.h"
#include "arithmetic/fixed.h"
#include "pipeline/pipeline.h"

/* ---- Filters and signal quality ------------------------------------------------------------ */

KEYWORD_FUNCTION(normalise) {
    argument signal = NAMED(MP_QSTR_signal), target = NAMED(MP_QSTR_target);
    argument out = NAMED(MP_QSTR_out), parts[2];
    PARSE(1, &signal, &target, &out);
    vector samples = array_of(&signal, 'h', 0, MOST_ITEMS);
    int wanted = optional_int(&target, 1, INT16_MAX, INT16_MAX);
    split_results(&out, parts);
    result_number(&parts[1], 'i', 0); /* Checks it before the other part is written to. */
    int32_t peak = ictus_normalise(samples.items, samples.length, wanted,
                                   result_array(&parts[0], 'h', samples.length));
    return joined_results(&out, parts[0].object, result_number(&parts[1], 'i', peak));
}

KEYWORD_FUNCTION(highpass) {
    argument counts = NAMED(MP_QSTR_counts), out = NAMED(MP_QSTR_out), parts[2];
    PARSE(1, &counts, &out);
    vector samples = array_of(&counts, 'i', 0, MOST_ITEMS);
    split_results(&out, parts);
    int16_t *filtered = result_array(&parts[0], 'h', samples.length);
    int32_t *flaws = result_array(&parts[1], 'i', 3);
    ictus_highpass_state state = {0, 0, 0};
    ictus_tally tally = {0, 0, 0};
    ictus_highpass(&state, samples.items, 1, samples.length, filtered, &tally);
    flaws[0] = tally.missing;
    flaws[1] = tally.lead_off;
    flaws[2] = tally.railed;
    return joined_results(&out, parts[0].object, parts[1].object);
}

static int mains_of(const argument *mains) {
    int hertz = optional_int(mains, 0, 60, 0);
    if (!ictus_lowpass_taps(hertz)) {
        raise_error(MP_QSTR_ValueError, "mains must be 50, 60, or 0 for both");
    }
    return hertz;
}

KEYWORD_FUNCTION(decimate) {
    argument signal = NAMED(MP_QSTR_signal), mains = NAMED(MP_QSTR_mains), out = NAMED(MP_QSTR_out);
    PARSE(1, &signal, &mains, &out);
    int outputs = (array_of(&signal, 'h', ICTUS_HISTORY, MOST_ITEMS).length - ICTUS_HISTORY) /
                  ICTUS_DECIMATION;
    const int16_t *samples = aligned_bytes_of(&signal).items,
                  *taps = ictus_lowpass_taps(mains_of(&mains));
    ictus_decimate(samples, taps, outputs, result_array(&out, 'h', outputs));
    return out.object;
}

KEYWORD_FUNCTION(quality) {
    argument hop = NAMED(MP_QSTR_hop), missing = NAMED(MP_QSTR_missing);
    argument lead_off = NAMED(MP_QSTR_lead_off), railed = NAMED(MP_QSTR_railed);
    argument out = NAMED(MP_QSTR_out);
    PARSE(1, &hop, &missing, &lead_off, &railed, &out);
    const int16_t *samples = array_of(&hop, 'h', ICTUS_HOP, ICTUS_HOP).items;
    ictus_tally tally;
    tally.missing = optional_int(&missing, 0, INT16_MAX, 0);
    tally.lead_off = optional_int(&lead_off, 0, INT16_MAX, 0);
    tally.railed = optional_int(&railed, 0, INT16_MAX, 0);
    return result_number(&out, 'i', ictus_quality(&tally, samples));
}

/* ---- Lattice, spectrum and waveform shape -------------------------------------------------- */

KEYWORD_FUNCTION(reflection_coefficients) {
    argument signal = NAMED(MP_QSTR_signal), order = NAMED(MP_QSTR_order), out = NAMED(MP_QSTR_out);
    PARSE(2, &signal, &order, &out);
    int stages = int_of(&order, 1, ICTUS_MAX_ORDER);
    vector samples = array_of(&signal, 'h', stages + 1, ICTUS_MAX_LENGTH);
    ictus_lattice(samples.items, samples.length, stages, result_array(&out, 'i', stages));
    return out.object;
}

/* Returns a whole, aligned window of the samples: themselves, or a copy that is padded with zeros.
 */
static const int16_t *padded_window(const argument *given, int16_t *copy) {
    vector samples = array_of(given, 'h', 0, ICTUS_WINDOW);
    if (samples.length == ICTUS_WINDOW && is_aligned(samples.items, 4)) {
        return samples.items;
    }
    for (int i = 0; i < ICTUS_WINDOW; i++) {
        copy[i] = i < samples.length ? ((const int16_t *)samples.items)[i] : 0;
    }
    return copy;
}

KEYWORD_FUNCTION(power_spectrum) {
    argument signal = NAMED(MP_QSTR_signal), taper = NAMED(MP_QSTR_taper), out = NAMED(MP_QSTR_out);
    PARSE(1, &signal, &taper, &out);
    int16_t copies[2][ICTUS_WINDOW] WORD_ALIGNED;
    int32_t scratch[ICTUS_SPECTRUM_SCRATCH];
    const int16_t *samples = padded_window(&signal, copies[0]), *weights = copies[1];
    if (taper.object == mp_const_none) {
        for (int i = 0; i < ICTUS_WINDOW; i++) {
            copies[1][i] = INT16_MAX;
        }
    } else {
        weights = padded_window(&taper, copies[1]);
    }
    ictus_spectrum(samples, weights, scratch, result_array(&out, 'I', ICTUS_BINS));
    return out.object;
}

static mp_obj_t measure_band(size_t count, const mp_obj_t *positional, mp_map_t *keywords,
                             bool as_rhythmicity) {
    argument power = NAMED(MP_QSTR_power), first = NAMED(MP_QSTR_first);
    argument stop = NAMED(MP_QSTR_stop), out = NAMED(MP_QSTR_out);
    PARSE(3, &power, &first, &stop, &out);
    vector bins = array_of(&power, 'I', 0, MOST_ITEMS);
    int high = int_of(&stop, 0, bins.length), low = int_of(&first, 0, high);
    return as_rhythmicity
               ? result_number(&out, 'i', ictus_rhythmicity(bins.items, low, high))
               : result_number(&out, 'I', (int32_t)ictus_band_power(bins.items, low, high));
}

KEYWORD_FUNCTION(band_power) {
    return measure_band(count, positional, keywords, false);
}

KEYWORD_FUNCTION(rhythmicity) {
    return measure_band(count, positional, keywords, true);
}

/* Parses the arguments `window` and `out`, and returns the window's samples. */
static const int16_t *parse_window(size_t count, const mp_obj_t *positional, mp_map_t *keywords,
                                   argument *out) {
    argument window = NAMED(MP_QSTR_window);
    out->name = MP_QSTR_out;
    PARSE(1, &window, out);
    return array_of(&window, 'h', ICTUS_WINDOW, ICTUS_WINDOW).items;
}

KEYWORD_FUNCTION(shape) {
    argument out;
    int16_t scratch[ICTUS_SHAPE_SCRATCH] WORD_ALIGNED;
    ictus_shape_result shape;
    ictus_shape(parse_window(count, positional, keywords, &out), scratch, &shape);
    int32_t *values = result_array(&out, 'i', 4);
    values[0] = shape.line_length;
    values[1] = shape.burstiness;
    values[2] = shape.spikiness;
    values[3] = shape.periodicity;
    return out.object;
}

KEYWORD_FUNCTION(period) {
    argument out;
    int16_t scratch[ICTUS_SHAPE_SCRATCH] WORD_ALIGNED;
    ictus_shape_result shape;
    ictus_shape(parse_window(count, positional, keywords, &out), scratch, &shape);
    return result_number(&out, 'i', shape.period);
}

KEYWORD_FUNCTION(repetition) {
    argument out;
    int16_t scratch[ICTUS_SHAPE_SCRATCH] WORD_ALIGNED;
    const int16_t *window = parse_window(count, positional, keywords, &out);
    ictus_repetition(window, scratch, result_array(&out, 'i', 2));
    return out.object;
}

KEYWORD_FUNCTION(asymmetry) {
    argument out;
    int32_t asymmetry = ictus_asymmetry(parse_window(count, positional, keywords, &out));
    return result_number(&out, 'i', asymmetry);
}

/* ---- Forecasts ----------------------------------------------------------------------------- */

static int int_attribute(const argument *owner, qstr type, qstr name, int least, int most) {
    argument found = attribute_of(owner, type, name);
    return int_of(&found, least, most);
}

KEYWORD_FUNCTION(horner) {
    argument polynomial = NAMED(MP_QSTR_polynomial), signal = NAMED(MP_QSTR_signal);
    argument out = NAMED(MP_QSTR_out);
    PARSE(2, &polynomial, &signal, &out);
    qstr type = MP_QSTR_Polynomial;
    ictus_polynomial opened;
    opened.dimension = int_attribute(&polynomial, type, MP_QSTR_dimension, 1, ICTUS_MAX_DIMENSION);
    opened.degree = int_attribute(&polynomial, type, MP_QSTR_degree, 1, ICTUS_MAX_DEGREE);
    opened.lag = int_attribute(&polynomial, type, MP_QSTR_lag, 1, ICTUS_MAX_LENGTH);
    opened.shift = int_attribute(&polynomial, type, MP_QSTR_shift, -30, 30);
    argument coefficients = attribute_of(&polynomial, type, MP_QSTR_coefficients);
    int terms = ictus_polynomial_terms(opened.dimension, opened.degree);
    opened.coefficients = array_of(&coefficients, 'i', terms, terms).items;
    if (!ictus_polynomial_valid(&opened)) {
        raise_error(MP_QSTR_ValueError, "the coefficients' magnitudes must sum to under 2**30");
    }
    int history = (opened.dimension - 1) * opened.lag;
    vector samples = array_of(&signal, 'h', history, MOST_ITEMS);
    int outputs = samples.length - history;
    ictus_horner(&opened, (const int16_t *)samples.items + history, outputs,
                 result_array(&out, 'i', outputs));
    return out.object;
}

KEYWORD_FUNCTION(local_linear) {
    argument model = NAMED(MP_QSTR_model), inputs = NAMED(MP_QSTR_inputs), out = NAMED(MP_QSTR_out);
    PARSE(2, &model, &inputs, &out);
    qstr type = MP_QSTR_LocalLinear;
    int width = int_attribute(&model, type, MP_QSTR_inputs, 1, ICTUS_MAX_REGRESSORS);
    int neurons = int_attribute(&model, type, MP_QSTR_neuron_count, 1, ICTUS_MAX_NEURONS);
    int words = neurons * ICTUS_NEURON_WORDS(width);
    argument packed = attribute_of(&model, type, MP_QSTR_packed);
    const int32_t *table = array_of(&packed, 'i', words, words).items;
    matrix rows = matrix_of(&inputs, width, width);
    int32_t *outputs = result_array(&out, 'i', rows.count);
    for (int i = 0; i < rows.count; i++) {
        outputs[i] = ictus_local_linear(table, neurons, row_of(&rows, i), width);
    }
    return out.object;
}

/* ---- Entropies ----------------------------------------------------------------------------- */

KEYWORD_FUNCTION(histogram_entropy) {
    argument counts = NAMED(MP_QSTR_counts), out = NAMED(MP_QSTR_out);
    PARSE(1, &counts, &out);
    vector bins = array_of(&counts, 'I', 0, MOST_ITEMS);
    if (ictus_band_power(bins.items, 0, bins.length) > INT32_MAX) {
        raise_error(MP_QSTR_ValueError, "counts must sum to under 2**31");
    }
    return result_number(&out, 'i', ictus_histogram_entropy(bins.items, bins.length));
}

/* Fills `channels`, which has room for the most that an entropy takes. */
static matrix open_channels(argument *signals, int least, int most, const int16_t **channels) {
    matrix rows = matrix_of(signals, least, most);
    if (!within(rows.count, 1, ICTUS_MAX_ENTROPY_CHANNELS)) {
        raise_error(MP_QSTR_ValueError, "signals must have 1 to %d channels, not %d",
                    ICTUS_MAX_ENTROPY_CHANNELS, rows.count);
    }
    for (int c = 0; c < rows.count; c++) {
        channels[c] = row_of(&rows, c);
    }
    return rows;
}

KEYWORD_FUNCTION(distribution_entropy) {
    argument signals = NAMED(MP_QSTR_signals), scale = NAMED(MP_QSTR_scale);
    argument dimension = NAMED(MP_QSTR_dimension), delay = NAMED(MP_QSTR_delay);
    argument bins = NAMED(MP_QSTR_bins), reach = NAMED(MP_QSTR_reach);
    argument out = NAMED(MP_QSTR_out), scratch = NAMED(MP_QSTR_scratch);
    PARSE(1, &signals, &scale, &dimension, &delay, &bins, &reach, &out, &scratch);
    const int16_t *channels[ICTUS_MAX_ENTROPY_CHANNELS];
    matrix rows = open_channels(&signals, 1, ICTUS_MAX_LENGTH, channels);
    ictus_entropy_settings settings;
    settings.channels = rows.count;
    settings.length = rows.length;
    settings.scale = optional_int(&scale, 1, ICTUS_MAX_SCALE, 1);
    settings.dimension = optional_int(&dimension, 1, ICTUS_MAX_EMBEDDING, 3);
    settings.delay = optional_int(&delay, 1, ICTUS_MAX_LENGTH, 1);
    settings.bins = optional_int(&bins, 2, ICTUS_MAX_HISTOGRAM, 64);
    settings.reach = optional_int(&reach, 0, 1 << 24, 0);
    int words = (int)ictus_entropy_scratch(&settings);
    int32_t on_stack[ICTUS_ENTROPY_SCRATCH], *space = on_stack;
    if (scratch.object != mp_const_none) {
        space = writable_array_of(&scratch, 'i', words, MOST_ITEMS).items;
    } else if (words > ICTUS_ENTROPY_SCRATCH) {
        space = result_array(&scratch, 'i', words);
    }
    return result_number(&out, 'i', ictus_distribution_entropy(&settings, channels, space));
}

KEYWORD_FUNCTION(delia_entropy) {
    argument signals = NAMED(MP_QSTR_signals), out = NAMED(MP_QSTR_out);
    PARSE(1, &signals, &out);
    const int16_t *channels[ICTUS_MAX_ENTROPY_CHANNELS];
    matrix rows = open_channels(&signals, 0, MOST_ITEMS, channels);
    int32_t *entropies = result_array(&out, 'i', rows.length);
    for (int i = 0; i < rows.length; i++) {
        entropies[i] = ictus_delia_entropy(channels, rows.count, i);
    }
    return out.object;
}

/* ---- Baseline, networks and alarm ---------------------------------------------------------- */

KEYWORD_FUNCTION(running_level) {
    argument values = NAMED(MP_QSTR_values), rate = NAMED(MP_QSTR_rate);
    argument rise = NAMED(MP_QSTR_rise), fall = NAMED(MP_QSTR_fall), out = NAMED(MP_QSTR_out);
    PARSE(4, &values, &rate, &rise, &fall, &out);
    vector series = array_of(&values, 'h', 0, MOST_ITEMS);
    ictus_level_step step;
    step.rate = (int16_t)int_of(&rate, 0, INT16_MAX);
    step.rise = (int16_t)int_of(&rise, 0, INT16_MAX);
    step.fall = (int16_t)int_of(&fall, 0, INT16_MAX);
    int16_t *views = result_array(&out, 'h', ICTUS_VIEWS * series.length);
    int16_t features[ICTUS_LEVELS] WORD_ALIGNED;
    ictus_levels levels;
    clear_words((void *)features, ICTUS_LEVELS / 2);
    for (int i = 0; i < series.length; i++) {
        step.first = i == 0;
        features[0] = ((const int16_t *)series.items)[i];
        ictus_levels_update(&levels, &step, features, 1);
        for (int view = 0; view < ICTUS_VIEWS; view++) {
            *views++ = (int16_t)ictus_levels_view(&levels, 0, view);
        }
    }
    return out.object;
}

KEYWORD_FUNCTION(memory) {
    argument gates_and_targets = NAMED(MP_QSTR_gates_and_targets), out = NAMED(MP_QSTR_out);
    PARSE(1, &gates_and_targets, &out);
    matrix rows = matrix_of(&gates_and_targets, 2, 2 * ICTUS_MAX_MEMORY);
    if (rows.length & 1) {
        raise_error(MP_QSTR_ValueError, "gates_and_targets must have a target for each gate");
    }
    int units = rows.length / 2;
    int16_t *state = result_array(&out, 'h', rows.count * units);
    for (int row = 0; row < rows.count; row++, state += units) {
        for (int unit = 0; unit < units; unit++) {
            state[unit] = row ? state[unit - units] : 0;
        }
        ictus_memory_update(state, row_of(&rows, row), units);
    }
    return out.object;
}

KEYWORD_FUNCTION(mlp) {
    argument network = NAMED(MP_QSTR_network), inputs = NAMED(MP_QSTR_inputs);
    argument out = NAMED(MP_QSTR_out);
    PARSE(2, &network, &inputs, &out);
    argument packed = attribute_of(&network, MP_QSTR_Network, MP_QSTR_packed);
    int memory_after = int_attribute(&network, MP_QSTR_Network, MP_QSTR_memory_after, 0, INT16_MAX);
    vector layers = aligned_bytes_of(&packed);
    ictus_network opened;
    if (!ictus_network_open(&opened, layers.items, (size_t)layers.length, memory_after)) {
        raise_error(MP_QSTR_ValueError,
                    "the layers must fit together, be at most 192 wide, and be unable to overflow");
    }
    matrix rows = matrix_of(&inputs, opened.inputs, opened.inputs);
    int16_t *outputs = result_array(&out, 'h', rows.count * opened.outputs);
    int16_t memory[ICTUS_MAX_MEMORY] WORD_ALIGNED;
    ictus_scratch scratch;
    clear_words((void *)memory, ICTUS_MAX_MEMORY / 2);
    for (int i = 0; i < rows.count; i++, outputs += opened.outputs) {
        ictus_network_apply(&opened, row_of(&rows, i), memory, &scratch, outputs);
    }
    return out.object;
}

KEYWORD_FUNCTION(alarm) {
    argument settings = NAMED(MP_QSTR_settings), logits = NAMED(MP_QSTR_logits);
    argument out = NAMED(MP_QSTR_out);
    PARSE(2, &settings, &logits, &out);
    argument packed = attribute_of(&settings, MP_QSTR_AlarmSettings, MP_QSTR_packed);
    int fields = sizeof(ictus_alarm_settings) / sizeof(int16_t);
    const ictus_alarm_settings *opened = array_of(&packed, 'h', fields, fields).items;
    if (!ictus_alarm_valid(opened)) {
        raise_error(MP_QSTR_ValueError,
                    "settings are out of range; AlarmSettings in the stub has the limits");
    }
    matrix rows = matrix_of(&logits, 2, 2);
    int16_t *values = result_array(&out, 'h', 4 * rows.count);
    ictus_alarm alarm;
    ictus_alarm_init(&alarm, opened);
    for (int i = 0; i < rows.count; i++, values += 4) {
        const int16_t *pair = row_of(&rows, i);
        ictus_alarm_update(&alarm, opened, pair[0], pair[1]);
        values[0] = alarm.score;
        values[1] = alarm.preictal;
        values[2] = alarm.alarm_left;
        values[3] = alarm.warning_left;
    }
    return out.object;
}

/* ---- Models, and the whole detector -------------------------------------------------------- */

static void require_sound_model(ictus_error error) {
    if (error) {
        raise_error(MP_QSTR_ValueError, "model %s",
                    error == ICTUS_NOT_A_MODEL     ? "is not an Ictus model"
                    : error == ICTUS_MODEL_TOO_NEW ? "is a paper's system, or of a newer format"
                    : error == ICTUS_MODEL_DAMAGED
                        ? "has the wrong length or checksum"
                        : "has a size or a setting that is out of range");
    }
}

KEYWORD_FUNCTION(classify) {
    argument model = NAMED(MP_QSTR_model), pooled = NAMED(MP_QSTR_pooled), out = NAMED(MP_QSTR_out);
    PARSE(2, &model, &pooled, &out);
    vector file = aligned_bytes_of(&model);
    ictus_model opened;
    require_sound_model(ictus_model_open(&opened, file.items, (size_t)file.length));
    matrix rows = matrix_of(&pooled, opened.header->inputs, opened.header->inputs);
    int16_t *logits = result_array(&out, 'h', 2 * rows.count);
    int16_t memory[ICTUS_MAX_MEMORY] WORD_ALIGNED;
    ictus_scratch scratch;
    clear_words((void *)memory, ICTUS_MAX_MEMORY / 2);
    for (int i = 0; i < rows.count; i++) {
        ictus_classify(&opened, row_of(&rows, i), memory, &scratch, logits + 2 * i);
    }
    return out.object;
}

/* Returns a new pipeline's state, which points into the model's bytes. */
KEYWORD_FUNCTION(pipeline_new) {
    argument model = NAMED(MP_QSTR_model), channels = NAMED(MP_QSTR_channels);
    argument mains = NAMED(MP_QSTR_mains), state = NAMED(MP_QSTR_state);
    PARSE(3, &model, &channels, &mains);
    vector file = aligned_bytes_of(&model);
    int channel_count = int_of(&channels, 1, ICTUS_MAX_CHANNELS), hertz = mains_of(&mains);
    size_t size = ictus_pipeline_size(channel_count);
    mp_obj_t length = MP_OBJ_NEW_SMALL_INT(size);
    state.object = mp_call_function_n_kw(MP_OBJ_FROM_PTR(&mp_type_bytearray), 1, 0, &length);
    require_sound_model(ictus_pipeline_init(aligned_bytes_of(&state).items, size, file.items,
                                            (size_t)file.length, channel_count, hertz));
    return state.object;
}

static ictus_pipeline *pipeline_of(const argument *state, int *channels) {
    vector bytes = aligned_bytes_of(state);
    if (!(*channels = ictus_pipeline_channels(bytes.items, (size_t)bytes.length))) {
        raise_error(MP_QSTR_ValueError, "state is not a pipeline's");
    }
    return bytes.items;
}

KEYWORD_FUNCTION(pipeline_hold) {
    argument state = NAMED(MP_QSTR_state), held = NAMED(MP_QSTR_held);
    PARSE(2, &state, &held);
    int channels;
    ictus_pipeline_hold(pipeline_of(&state, &channels), mp_obj_is_true(held.object));
    return mp_const_none;
}

/* The array in which a Window keeps its fields, in the order of ictus_window's. */
static int32_t *fields_of(mp_obj_t window) {
    argument item = {MP_QSTR_out, window};
    argument packed = attribute_of(&item, MP_QSTR_Window, MP_QSTR_packed);
    return writable_array_of(&packed, 'i', 6 + ICTUS_MAX_CHANNELS, 6 + ICTUS_MAX_CHANNELS).items;
}

static void store_window(const ictus_window *window, int32_t *fields) {
    *fields++ = (int32_t)window->index;
    *fields++ = window->logit;
    *fields++ = window->score;
    *fields++ = window->preictal;
    *fields++ = window->state;
    *fields++ = window->conditions;
    for (int c = 0; c < ICTUS_MAX_CHANNELS; c++) {
        *fields++ = window->quality[c];
    }
}

/* Returns how many of the Windows in `out` it filled. It takes no sample unless all will do. */
KEYWORD_FUNCTION(pipeline_push) {
    argument state = NAMED(MP_QSTR_state), counts = NAMED(MP_QSTR_counts), out = NAMED(MP_QSTR_out);
    PARSE(3, &state, &counts, &out);
    int channels, completed = 0;
    ictus_pipeline *pipeline = pipeline_of(&state, &channels);
    vector samples = array_of(&counts, 'i', 0, MOST_ITEMS);
    int rows = (int)ictus_divide32((uint32_t)samples.length, (uint32_t)channels);
    if (rows * channels != samples.length) {
        raise_error(MP_QSTR_ValueError, "counts must be whole rows of %d channels", channels);
    }
    size_t room, most = (size_t)(rows + ICTUS_HOP_INPUT - 1) / ICTUS_HOP_INPUT;
    mp_obj_t *windows;
    mp_obj_get_array(out.object, &room, &windows);
    if (room < most) {
        raise_error(MP_QSTR_ValueError, "out must have at least %d items, not %d", (int)most,
                    (int)room);
    }
    for (size_t i = 0; i < most; i++) {
        fields_of(windows[i]);
    }
    for (int row = 0; row < rows; row += ICTUS_HOP_INPUT) {
        ictus_window window;
        const int32_t *block = (const int32_t *)samples.items + row * channels;
        if (ictus_pipeline_run(pipeline, block, min32(rows - row, ICTUS_HOP_INPUT), &window,
                               NULL)) {
            store_window(&window, fields_of(windows[completed++]));
        }
    }
    return MP_OBJ_NEW_SMALL_INT(completed);
}

/* clang-format off */
#define FUNCTIONS(entry) \
    entry(MP_QSTR_normalise, normalise) \
    entry(MP_QSTR_highpass, highpass) \
    entry(MP_QSTR_decimate, decimate) \
    entry(MP_QSTR_quality, quality) \
    entry(MP_QSTR_reflection_coefficients, reflection_coefficients) \
    entry(MP_QSTR_power_spectrum, power_spectrum) \
    entry(MP_QSTR_band_power, band_power) \
    entry(MP_QSTR_rhythmicity, rhythmicity) \
    entry(MP_QSTR_shape, shape) \
    entry(MP_QSTR_period, period) \
    entry(MP_QSTR_repetition, repetition) \
    entry(MP_QSTR_asymmetry, asymmetry) \
    entry(MP_QSTR_horner, horner) \
    entry(MP_QSTR_local_linear, local_linear) \
    entry(MP_QSTR_histogram_entropy, histogram_entropy) \
    entry(MP_QSTR_distribution_entropy, distribution_entropy) \
    entry(MP_QSTR_delia_entropy, delia_entropy) \
    entry(MP_QSTR_running_level, running_level) \
    entry(MP_QSTR_memory, memory) \
    entry(MP_QSTR_mlp, mlp) \
    entry(MP_QSTR_alarm, alarm) \
    entry(MP_QSTR_classify, classify) \
    entry(MP_QSTR__pipeline_new, pipeline_new) \
    entry(MP_QSTR__pipeline_hold, pipeline_hold) \
    entry(MP_QSTR__pipeline_push, pipeline_push)
/* clang-format on */

#define DEFINE(qstr, name) static MP_DEFINE_CONST_FUN_OBJ_KW(native_##name##_obj, 0, native_##name);
#define EXPORT(qstr, name) mp_store_global(qstr, MP_OBJ_FROM_PTR(&native_##name##_obj));
FUNCTIONS(DEFINE)

mp_obj_t mpy_init(mp_obj_fun_bc_t *self, size_t n_args, size_t n_kw, mp_obj_t *args) {
    (void)n_args, (void)n_kw, (void)args;
    MP_DYNRUNTIME_INIT_ENTRY
    FUNCTIONS(EXPORT)
    mp_store_global(MP_QSTR___version__, mp_obj_new_str(ICTUS_VERSION, sizeof ICTUS_VERSION - 1));
    MP_DYNRUNTIME_INIT_EXIT
}
