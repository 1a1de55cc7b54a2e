/* Checks a detector's model file, and finds its parts. docs/reference/model.md has the format. */
#include "arithmetic/fixed.h"
#include "pipeline/envelope.h"

static bool settings_valid(const ictus_model_header *header) {
    return within(header->inputs, 1, ICTUS_MAX_WIDTH) &&
           within(header->layers, 1, ICTUS_MAX_LAYERS) &&
           within(header->warmup, 1, ICTUS_MAX_WARMUP) && header->level_windows >= header->warmup &&
           header->rise > 0 && header->fall > 0 && header->hold_windows > 0 &&
           within(header->entropy_dimension, 1, ICTUS_MAX_EMBEDDING) &&
           within(header->entropy_delay, 1, ICTUS_WINDOW) &&
           within(header->entropy_bins, 2, ICTUS_MAX_MODEL_BINS) &&
           ictus_alarm_valid(&header->alarm);
}

static bool open_extension(ictus_model *model, ictus_cursor *at) {
    model->memory_after = 0;
    if (model->header->version == 1) {
        return true;
    }
    const ictus_model_extension *extension = ictus_take(at, sizeof *extension);
    if (!extension || extension->zero) {
        return false;
    }
    model->memory_after = extension->memory_after;
    return model->memory_after < model->header->layers;
}

static bool open_guards(ictus_model *model, ictus_cursor *at) {
    static const ictus_model_guards none = {0, 0, 0, 0};
    const ictus_model_guards *guards = model->guards =
        model->header->version < 4 ? &none : ictus_take(at, sizeof none);
    if (!guards) {
        return false;
    }
    int any = guards->postictal_windows | guards->noise_layers;
    return any >= 0 && (model->memory_after || !any) && !(guards->noise_layers & ~2) &&
           guards->noisy_until <= guards->noisy_from;
}

static bool open_inputs(ictus_model *model, ictus_cursor *at) {
    bool first_version = model->header->version == 1;
    int features = first_version ? ICTUS_FEATURE_K3 : ICTUS_CHANNEL_FEATURES;
    int views = first_version ? (int)ICTUS_VIEWS : (int)ICTUS_ALL_VIEWS;
    int joints = model->header->version < 4 ? ICTUS_JOINT_MEAN_LIKENESS : ICTUS_JOINT_FEATURES;
    model->inputs = ictus_take(at, model->header->inputs * sizeof *model->inputs);
    /* The views and the pools need these, whatever the inputs name. */
    model->channel_wanted = 1u << ICTUS_FEATURE_POWER | 1u << ICTUS_FEATURE_POWER_3_20 |
                            1u << ICTUS_FEATURE_RHYTHMICITY | 1u << ICTUS_FEATURE_PERIODICITY;
    model->joint_wanted = 0;
    for (int i = 0; model->inputs && i < model->header->inputs; i++) {
        const ictus_input *input = &model->inputs[i];
        int joint = input->feature - ICTUS_FIRST_JOINT_FEATURE;
        if (input->view >= views || input->pool > ICTUS_POOL_MOST_RHYTHMIC || input->zero) {
            return false;
        }
        if (input->feature < features) {
            model->channel_wanted |= 1u << input->feature;
        } else if (within(joint, 0, joints - 1)) {
            model->joint_wanted |= 1u << joint;
        } else {
            return false;
        }
    }
    return model->inputs != NULL;
}

/* Forecasts cover a window's second half, so what they look back on must lie within its first. */
static bool open_forecasts(ictus_model *model, ictus_cursor *at) {
    const ictus_model_header *header = model->header;
    ictus_polynomial *polynomial = &model->polynomial;
    polynomial->dimension = header->forecast_dimension;
    polynomial->degree = header->forecast_degree;
    polynomial->lag = header->forecast_lag;
    polynomial->shift = header->forecast_shift;
    int terms = ictus_polynomial_terms(polynomial->dimension, polynomial->degree);
    polynomial->coefficients = ictus_take(at, (size_t)terms * 4);
    if (!polynomial->coefficients || !ictus_polynomial_valid(polynomial) ||
        !within(header->forecast_horizon, 1,
                ICTUS_HOP - (polynomial->dimension - 1) * polynomial->lag)) {
        return false;
    }
    int least_neurons = (int)(model->channel_wanted >> ICTUS_FEATURE_LOCAL_LINEAR_ERROR & 1);
    if (!within(header->local_neurons, least_neurons, ICTUS_MAX_NEURONS) ||
        !within(header->local_lags, 1, ICTUS_MAX_REGRESSORS) ||
        !within(header->local_horizon, 1, ICTUS_HOP + 1 - header->local_lags)) {
        return false;
    }
    model->neurons = ictus_take(
        at, (size_t)(header->local_neurons * ICTUS_NEURON_WORDS(header->local_lags) * 4));
    return model->neurons != NULL;
}

/* Checks a network that takes the model's inputs. Returns how many outputs it has, or 0. */
static int open_layers(const ictus_model *model, ictus_cursor *at, int count, int memory_after) {
    int width = model->header->inputs;
    for (int i = 0; i < count; i++) {
        const ictus_layer *layer = (const void *)at->next;
        size_t size = ictus_layer_check(layer, at->left);
        bool remembers = i && i == memory_after;
        if (size == 0 || layer->inputs * (remembers ? 2 : 1) != width ||
            (remembers && layer->inputs > ICTUS_MAX_MEMORY)) {
            return 0;
        }
        ictus_take(at, size);
        width = layer->outputs;
    }
    return width;
}

static bool open_networks(ictus_model *model, ictus_cursor *at) {
    int least = model->guards->postictal_windows ? 2 : 1, noise = model->guards->noise_layers;
    model->layers = (const void *)at->next;
    model->outputs = open_layers(model, at, model->header->layers, model->memory_after);
    model->noise_layers = (const void *)at->next;
    return within(model->outputs, least, least + 1) &&
           (!noise || open_layers(model, at, noise, 0) == 1);
}

ictus_error ictus_model_open(ictus_model *model, const void *bytes, size_t length) {
    ictus_cursor at;
    ictus_error error = ictus_envelope_open(&at, bytes, length, ICTUS_MODEL_VERSION);
    if (error) {
        return error;
    }
    const ictus_model_header *header = model->header = ictus_take(&at, sizeof *header);
    bool valid = header && header->version != 3 && settings_valid(header) &&
                 open_extension(model, &at) && open_guards(model, &at) && open_inputs(model, &at) &&
                 open_forecasts(model, &at) && open_networks(model, &at) &&
                 at.left == header->notes_length;
    return valid ? ICTUS_OK : ICTUS_MODEL_INVALID;
}
