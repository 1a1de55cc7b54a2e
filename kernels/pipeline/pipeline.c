/* The detector: takes each channel from counts through features and the network to an alarm. */
#include "arithmetic/lanes.h"
#include "pipeline/state.h"

/* These fail to compile if the state outgrows the size that pipeline.h promises. */
typedef char ictus_pipeline_fits[sizeof(ictus_pipeline) <= ICTUS_PIPELINE_BYTES(0) ? 1 : -1];
typedef char ictus_channel_fits
    [sizeof(ictus_channel) <= ICTUS_PIPELINE_BYTES(1) - ICTUS_PIPELINE_BYTES(0) ? 1 : -1];

size_t ictus_pipeline_size(int channels) {
    if (!within(channels, 1, ICTUS_MAX_CHANNELS)) {
        return 0;
    }
    return sizeof(ictus_pipeline) + (size_t)channels * sizeof(ictus_channel);
}

ictus_error ictus_pipeline_init(ictus_pipeline *pipeline, size_t size, const void *model,
                                size_t model_length, int channels, int mains) {
    size_t needed = ictus_pipeline_size(channels);
    if (needed == 0 || !ictus_lowpass_taps(mains)) {
        return ICTUS_BAD_ARGUMENT;
    }
    if (size < needed || !is_aligned(pipeline, sizeof(void *))) {
        return ICTUS_BAD_BUFFER;
    }
    for (size_t i = 0; i < needed; i++) {
        ((uint8_t *)pipeline)[i] = 0;
    }
    ictus_error error = ictus_model_open(&pipeline->model, model, model_length);
    if (!error) {
        ictus_alarm_init(&pipeline->alarm, &pipeline->model.header->alarm);
        pipeline->taps = ictus_lowpass_taps(mains);
        pipeline->channel_count = channels;
        pipeline->self = pipeline;
    }
    return error;
}

int ictus_pipeline_channels(const ictus_pipeline *pipeline, size_t size) {
    bool ready = size >= sizeof *pipeline && is_aligned(pipeline, sizeof(void *)) &&
                 pipeline->self == pipeline && size >= ictus_pipeline_size(pipeline->channel_count);
    return ready ? pipeline->channel_count : 0;
}

void ictus_pipeline_hold(ictus_pipeline *pipeline, bool held) {
    pipeline->held = held;
}

static void forget(ictus_channel *channel) {
    for (int i = 0; i < ICTUS_MAX_MEMORY; i++) {
        channel->memory[i] = 0;
    }
    channel->noise = -ICTUS_NOISE_LIMIT / 2;
    channel->noisy = false;
}

/* Updates the baselines, and the window's quality. Returns a bit for each channel that was usable.
 */
static uint32_t observe(ictus_pipeline *pipeline, ictus_window *window) {
    const ictus_model *model = &pipeline->model;
    const int16_t *clean[ICTUS_MAX_CHANNELS];
    int clean_count = 0;
    uint32_t usable = 0;
    int16_t features[ICTUS_LEVELS];
    for (int i = 0; i < ICTUS_LEVELS; i++) {
        features[i] = 0; /* Those that the model does not use are never set. */
    }
    bool in_alarm = pipeline->alarm.alarm_left, held = in_alarm || pipeline->held;
    for (int c = 0; c < pipeline->channel_count; c++) {
        ictus_channel *channel = &pipeline->channels[c];
        ictus_history *history = &channel->baselines.history;
        int quality = ictus_front_end_judge(&channel->front);
        if (quality & ICTUS_QUALITY_UNUSED) {
            ictus_baselines_skip(history, in_alarm);
        } else {
            if (!history->age) {
                forget(channel);
            }
            usable |= 1u << c;
            clean[clean_count++] = channel->front.window;
            ictus_channel_features(model, channel->front.window, &pipeline->scratch, features);
            ictus_level_step step = ictus_baselines_step(model->header, history, held);
            ictus_levels_update(&channel->baselines.levels, &step, features, model->channel_wanted);
            quality |= history->age < model->header->warmup ? ICTUS_QUALITY_UNUSED : 0;
        }
        window->quality[c] = (uint8_t)quality;
    }
    if (clean_count) {
        ictus_joint_features(model, clean, clean_count, &pipeline->scratch, features);
        ictus_level_step step = ictus_baselines_step(model->header, &pipeline->joint_history, held);
        ictus_levels_update(&pipeline->joint_levels, &step, features, model->joint_wanted);
    } else {
        ictus_baselines_skip(&pipeline->joint_history, in_alarm);
    }
    return usable;
}

/* Follows one channel's noise logit. A seizure can look like interference, so an alarm holds it. */
static void follow_noise(const ictus_pipeline *pipeline, ictus_channel *channel, int32_t logit) {
    const ictus_model_guards *guards = pipeline->model.guards;
    if (guards->noise_layers && !pipeline->alarm.alarm_left) {
        int32_t gap = clamp32(logit, -ICTUS_NOISE_LIMIT, ICTUS_NOISE_LIMIT) - channel->noise;
        channel->noise = (int16_t)(channel->noise + (gap >> ICTUS_NOISE_SHIFT));
        channel->noisy =
            channel->noise >= (channel->noisy ? guards->noisy_until : guards->noisy_from);
    }
}

/* The logit that the alarm follows: the seizure output raises it, and the ongoing one keeps it on.
 */
static int32_t deciding_logit(const ictus_pipeline *pipeline, const ictus_logits *logits) {
    return pipeline->alarm.alarm_left ? logits->ongoing
           : pipeline->postictal_left ? min32(logits->seizure, logits->ongoing)
                                      : logits->seizure;
}

/* Runs the network on each usable channel, and sets the seizure and preictal `logits`. Returns
 * whether any channel counted, and puts the one that scored highest first in `sources`. */
static bool score_each(ictus_pipeline *pipeline, ictus_window *window, uint32_t usable,
                       int16_t *logits, const ictus_baselines **sources) {
    const ictus_model *model = &pipeline->model;
    int16_t *inputs = pipeline->scratch.activations[0];
    bool scored = false;
    for (int c = 0; usable; c++, usable >>= 1) {
        ictus_channel *channel = &pipeline->channels[c];
        const ictus_baselines *baselines = &channel->baselines;
        ictus_logits own;
        if (!(usable & 1)) {
            continue;
        }
        ictus_gather_inputs(model, &baselines, 1, &pipeline->joint_levels, inputs);
        ictus_classify_fully(model, inputs, channel->memory, &pipeline->scratch, &own);
        if (window->quality[c] & ICTUS_QUALITY_UNUSED) {
            continue; /* It is warming up, which fills its memory too. */
        }
        follow_noise(pipeline, channel, own.noise);
        window->quality[c] |= channel->noisy ? ICTUS_QUALITY_NOISY : 0;
        int32_t logit = deciding_logit(pipeline, &own);
        if (!scored || logit > logits[0]) {
            scored = true;
            logits[0] = (int16_t)logit;
            sources[0] = baselines;
            pipeline->raised_by = pipeline->alarm.alarm_left ? pipeline->raised_by : (uint8_t)c;
        }
        logits[1] = (int16_t)max32(logits[1], own.preictal);
    }
    return scored;
}

/* Runs the network, and returns whether any channel counted. */
static bool score(ictus_pipeline *pipeline, ictus_window *window, uint32_t usable, int16_t *logits,
                  int16_t *pooled) {
    const ictus_model *model = &pipeline->model;
    const ictus_baselines *sources[ICTUS_MAX_CHANNELS];
    int count = model->memory_after && score_each(pipeline, window, usable, logits, sources);
    for (int c = 0; !model->memory_after && c < pipeline->channel_count; c++) {
        sources[count] = &pipeline->channels[c].baselines;
        count += !(window->quality[c] & ICTUS_QUALITY_UNUSED);
    }
    for (int i = 0; pooled && !count && i < model->header->inputs; i++) {
        pooled[i] = 0;
    }
    int16_t *inputs = pooled ? pooled : pipeline->scratch.activations[0];
    if (count && (pooled || !model->memory_after)) {
        ictus_gather_inputs(model, sources, count, &pipeline->joint_levels, inputs);
    }
    if (count && !model->memory_after) {
        ictus_classify(model, inputs, NULL, &pipeline->scratch, logits);
    }
    return count > 0;
}

/* A change that outlasts any likely seizure becomes the baseline, or the alarm would never end. The
 * alarm then ends during a warm-up, by which the firmware knows that it timed out. */
static void limit_hold(ictus_pipeline *pipeline) {
    const ictus_model_header *header = pipeline->model.header;
    pipeline->alarm_windows = pipeline->alarm.alarm_left ? pipeline->alarm_windows + 1 : 0;
    if (pipeline->alarm_windows >= header->hold_windows) {
        pipeline->alarm_windows = pipeline->joint_history.age = 0;
        for (int c = 0; c < pipeline->channel_count; c++) {
            pipeline->channels[c].baselines.history.age = 0;
        }
        /* End the alarm now, or it could outlast the short warm-up of a newer model. */
        if (header->version > 1) {
            ictus_alarm_init(&pipeline->alarm, &header->alarm);
        }
    }
}

void ictus_pipeline_conclude(ictus_pipeline *pipeline, ictus_window *window, int16_t *pooled) {
    int16_t logits[2];
    logits[0] = logits[1] = INT16_MIN; /* An initialiser can become a call of memcpy. */
    const ictus_model *model = &pipeline->model;
    ictus_alarm *alarm = &pipeline->alarm;
    bool scored = score(pipeline, window, observe(pipeline, window), logits, pooled);
    /* Time without a signal is no evidence that a seizure is over, so the count starts again. */
    if (scored && pipeline->blind && alarm->alarm_left && model->guards->postictal_windows) {
        alarm->alarm_left = model->header->alarm.release_windows;
    }
    pipeline->blind = !scored;
    ictus_alarm_update(alarm, &model->header->alarm, logits[0], logits[1]);
    window->index = pipeline->index++;
    window->logit = logits[0];
    window->score = alarm->score;
    window->preictal = alarm->preictal;
    ictus_window_set_state(window, pipeline->channel_count, scored, alarm->warning_left > 0,
                           alarm->alarm_left > 0);
    if (alarm->alarm_left) {
        pipeline->postictal_left = model->guards->postictal_windows;
        if (model->header->version >= 4 && model->memory_after) {
            window->conditions |=
                (uint8_t)(ICTUS_NAMES_CHANNEL | pipeline->raised_by << ICTUS_CHANNEL_SHIFT);
        }
    } else if (pipeline->postictal_left) {
        pipeline->postictal_left--;
    }
    limit_hold(pipeline);
}

int ictus_pipeline_run(ictus_pipeline *pipeline, const int32_t *counts, int rows,
                       ictus_window *windows, int16_t *pooled) {
    int completed = 0, stride = pipeline->channel_count;
    while (rows > 0) {
        int taken = ictus_front_end_room(pipeline->filled, rows);
        for (int c = 0; c < stride; c++) {
            ictus_channel *channel = &pipeline->channels[c];
#if LANES > 1
            if (c + 4 <= stride && taken == ICTUS_BATCH) {
                ictus_front_end *four[4] = {&channel[0].front, &channel[1].front, &channel[2].front,
                                            &channel[3].front};
                if (ictus_front_end_filter_four(four, pipeline->taps, counts + c, stride,
                                                pipeline->filled)) {
                    c += 3;
                    continue;
                }
            }
#endif
            ictus_front_end_filter(&channel->front, pipeline->taps, counts + c, stride,
                                   pipeline->filled, taken);
        }
        counts += taken * stride;
        rows -= taken;
        pipeline->filled = (pipeline->filled + taken) % ICTUS_HOP_INPUT;
        if (pipeline->filled == 0) {
            ictus_pipeline_conclude(pipeline, &windows[completed++], pooled);
            pooled = pooled ? pooled + pipeline->model.header->inputs : NULL;
        }
    }
    return completed;
}
