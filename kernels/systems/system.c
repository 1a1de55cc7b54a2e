/* The chain from samples to one verdict a window, for a paper's own system. */
#include "arithmetic/fixed.h"
#include "pipeline/front_end.h"
#include "systems/budget.h"
#include "systems/methods.h"

/* Fewer hops than ICTUS_SETTLING_HOPS, so no kept sample of a scored channel is faulty. */
#define KEPT_SAMPLES (2 * ICTUS_HOP_INPUT)
#define STALE_WINDOWS 30 /* After a gap this long, the electrodes may sit differently. */
#define TRIAL_WINDOWS 60 /* See hold_back_returning. */
/* Scoring starts with the second good window. So an alarm that is given up is followed by a window
 * of warm-up, from which the firmware knows that the seizure was not seen to end. */
#define LEAST_GOOD_WINDOWS 2

typedef struct {
    ictus_front_end front_end;
    int16_t samples[KEPT_SAMPLES]; /* At 250 Hz: the last hop, and then the one that is filling. */
    int16_t unfiltered[ICTUS_FILTER_HISTORY];
} system_channel;

/* Sets of channels are bit masks. The method's own workspace follows the last channel. */
struct ictus_system {
    const ictus_system *self;
    const int16_t *taps;
    ictus_system_model model;
    size_t size;
    int channel_count;
    int filled;      /* Rows of the hop that is filling. */
    int step_filled; /* Rows of the step that was filling when the last hop ended. */
    uint32_t index;
    /* Windows in a row: with channels to measure, with none, in alarm, and with a channel on trial.
     * Each count stops at the greatest value that is compared with it. */
    int good_windows, bad_windows, alarm_windows, trial_windows;
    uint32_t baseline_channels; /* Those that the baseline was learnt on. */
    ictus_evidence evidence;
    ictus_alarm alarm;
    system_channel channels[];
};

static void clear(void *start, size_t bytes) {
    for (size_t i = 0; i < bytes; i++) {
        ((uint8_t *)start)[i] = 0;
    }
}

static size_t size_for(const ictus_method *method, int channels) {
    size_t workspace = method->workspace_size ? method->workspace_size(channels) : 0;
    return sizeof(ictus_system) + (size_t)channels * sizeof(system_channel) + workspace;
}

static void *workspace_of(ictus_system *system) {
    return system->channels + system->channel_count;
}

/* The channels that the method would take, out of those `available`; none if they are too few. */
static uint32_t choose_channels(const ictus_system_model *model, uint32_t available) {
    if (model->columns) {
        uint32_t needed = 0;
        for (int i = 0; i < model->header->settings.channels.count; i++) {
            needed |= 1u << model->columns[i];
        }
        return needed & ~available ? 0 : needed;
    }
    int count = 0;
    for (uint32_t left = available; left; left >>= 1) {
        count += (int)(left & 1);
    }
    return count < model->method->least_channels ? 0 : available;
}

size_t ictus_system_size(const void *model, size_t model_length, int channels) {
    ictus_system_model opened;
    if (!within(channels, 1, ICTUS_MAX_CHANNELS)) {
        return 0;
    }
    bool refused = ictus_system_open(&opened, model, model_length) != ICTUS_OK;
    return refused ? sizeof(ictus_system) : size_for(opened.method, channels);
}

ictus_error ictus_system_init(ictus_system *system, size_t size, const void *model,
                              size_t model_length, int channels, int mains) {
    if (!within(channels, 1, ICTUS_MAX_CHANNELS) || !ictus_lowpass_taps(mains)) {
        return ICTUS_BAD_ARGUMENT;
    }
    if (size < sizeof *system || !is_aligned(system, sizeof(void *))) {
        return ICTUS_BAD_BUFFER;
    }
    clear(system, sizeof *system);
    ictus_error error = ictus_system_open(&system->model, model, model_length);
    if (error) {
        return error;
    }
    bool count_allowed = system->model.header->channel_counts >> (channels - 1) & 1;
    if (!count_allowed || !choose_channels(&system->model, (1u << channels) - 1)) {
        return ICTUS_WRONG_CHANNELS;
    }
    system->size = size_for(system->model.method, channels);
    if (size < system->size) {
        return ICTUS_BAD_BUFFER;
    }
    clear(system->channels, system->size - sizeof *system);
    ictus_alarm_init(&system->alarm, &system->model.header->alarm);
    system->taps = ictus_lowpass_taps(mains);
    system->channel_count = channels;
    system->self = system;
    return ICTUS_OK;
}

int ictus_system_channels(const ictus_system *system, size_t size) {
    bool ready = size >= sizeof *system && is_aligned(system, sizeof(void *)) &&
                 system->self == system && size >= system->size;
    return ready ? system->channel_count : 0;
}

/* Sets the window's quality, and returns the channels to measure. */
static uint32_t judge_channels(ictus_system *system, ictus_window *window) {
    uint32_t settled = 0, sound = 0;
    for (int c = 0; c < system->channel_count; c++) {
        int quality = ictus_front_end_judge(&system->channels[c].front_end);
        bool unused = quality & ICTUS_QUALITY_UNUSED, faulty = quality & ICTUS_QUALITY_FAULTS;
        settled |= (uint32_t)!unused << c;
        sound |= (uint32_t)!(unused && faulty) << c;
        window->quality[c] = (uint8_t)quality;
    }
    if (!choose_channels(&system->model, sound)) {
        for (int c = 0; c < ICTUS_MAX_CHANNELS; c++) {
            if (sound >> c & 1) {
                window->quality[c] |= ICTUS_QUALITY_STRANDED;
            }
        }
    }
    return choose_channels(&system->model, settled);
}

/* Each change of channels costs some methods a warm-up, so a lead that comes and goes would blind
 * it. A channel that comes back is left out until its trial is over, and for as long as an alarm is
 * on.
 */
static uint32_t hold_back_returning(ictus_system *system, uint32_t chosen, ictus_window *window) {
    uint32_t learnt = system->baseline_channels;
    uint32_t returning = learnt && !(learnt & ~chosen) ? chosen & ~learnt : 0;
    system->trial_windows = returning ? min32(system->trial_windows + 1, TRIAL_WINDOWS) : 0;
    if (system->trial_windows == TRIAL_WINDOWS && !system->alarm.alarm_left) {
        return chosen;
    }
    for (int c = 0; c < ICTUS_MAX_CHANNELS; c++) {
        window->quality[c] |= returning >> c & 1 ? ICTUS_QUALITY_UNUSED : 0;
    }
    return chosen & ~returning;
}

/* Forgets what a gap, or a change of channels, has made worthless. */
static void follow_channels(ictus_system *system, uint32_t chosen) {
    ictus_evidence *evidence = &system->evidence;
    system->good_windows = chosen ? min32(system->good_windows + 1, LEAST_GOOD_WINDOWS) : 0;
    system->bad_windows = chosen ? 0 : min32(system->bad_windows + 1, STALE_WINDOWS);
    const ictus_method *method = system->model.method;
    bool changed = method->depends_on_channels && chosen && chosen != system->baseline_channels;
    if (!chosen || changed) {
        evidence->count = 0;
    }
    if (changed || system->bad_windows == STALE_WINDOWS) {
        evidence->baseline_age = 0;
        system->baseline_channels = chosen;
    }
    if (!chosen && method->abandon) {
        method->abandon(workspace_of(system));
    }
}

/* Points `signals` at sample `first` of the chosen channels, and returns how many those are. */
static int gather_signals(const ictus_system *system, uint32_t chosen, int first,
                          const int16_t **signals) {
    int count = 0;
    for (int c = 0; c < system->channel_count; c++) {
        if (chosen >> c & 1) {
            int column = system->model.columns ? system->model.columns[count] : c;
            signals[count++] = system->channels[column].samples + first;
        }
    }
    return count;
}

/* Reduces a measured step to its evidence, and remembers that. */
static void weigh_step(ictus_system *system, ictus_step *step) {
    const ictus_system_model *model = &system->model;
    bool held = system->alarm.alarm_left > 0;
    if (model->budget_rule) {
        ictus_budget_subtract_baselines(&system->evidence, model, step, held);
    }
    model->method->judge(model, step);
    if (model->budget_rule) {
        step->evidence = ictus_budget_evidence(model->method->strength(step));
    }
    ictus_evidence_add(&system->evidence, model, step, held);
}

/* Takes each step that ended in this hop. Steps follow each other from the very first sample. */
static void take_steps(ictus_system *system, uint32_t chosen, ictus_step *trace) {
    const ictus_system_model *model = &system->model;
    int length = model->method->step_samples;
    int untaken = system->step_filled + ICTUS_HOP_INPUT;
    for (; untaken >= length; untaken -= length) {
        const int16_t *signals[ICTUS_MAX_CHANNELS];
        int count = gather_signals(system, chosen, KEPT_SAMPLES - untaken, signals);
        ictus_step step;
        clear(&step, sizeof step);
        step.end = (system->index + 1) * ICTUS_HOP_INPUT - (uint32_t)(untaken - length);
        if (count && model->method->measure(model, signals, count, workspace_of(system), &step)) {
            weigh_step(system, &step);
            if (trace) {
                copy_samples((int16_t *)trace++, (const int16_t *)&step, sizeof step / 2);
            }
        }
    }
    system->step_filled = untaken;
}

/* A change that outlasts any likely seizure must not be one endless alarm. */
static void limit_alarm(ictus_system *system) {
    system->alarm_windows = system->alarm.alarm_left ? system->alarm_windows + 1 : 0;
    if (system->alarm_windows >= system->model.header->hold_windows) {
        system->alarm_windows = system->good_windows = 0;
        system->evidence.count = system->evidence.baseline_age = 0;
        ictus_alarm_init(&system->alarm, &system->model.header->alarm);
    }
}

static void conclude(ictus_system *system, ictus_window *window, ictus_step *trace) {
    const ictus_system_header *header = system->model.header;
    ictus_alarm *alarm = &system->alarm;
    int16_t scores[2] = {INT16_MIN, INT16_MIN};
    uint32_t chosen = judge_channels(system, window);
    if (system->model.method->depends_on_channels) {
        chosen = hold_back_returning(system, chosen, window);
    }
    follow_channels(system, chosen);
    for (int c = 0; system->model.budget_rule && c < system->channel_count; c++) {
        system_channel *channel = &system->channels[c];
        ictus_budget_filter(channel->samples + ICTUS_HOP_INPUT, channel->unfiltered, system->taps);
    }
    take_steps(system, chosen, trace);
    bool scored = system->good_windows == LEAST_GOOD_WINDOWS &&
                  ictus_evidence_score(&system->evidence, &system->model, scores);
    ictus_alarm_update(alarm, &header->alarm, scores[0], scores[1]);
    for (int c = 0; c < system->channel_count; c++) {
        int16_t *samples = system->channels[c].samples;
        copy_samples(samples, samples + ICTUS_HOP_INPUT, ICTUS_HOP_INPUT);
        window->quality[c] |= scored ? 0 : ICTUS_QUALITY_UNUSED;
    }
    window->index = system->index++;
    window->logit = scores[0];
    window->score = alarm->score;
    window->preictal = alarm->preictal;
    ictus_window_set_state(window, system->channel_count, scored, alarm->warning_left > 0,
                           alarm->alarm_left > 0);
    limit_alarm(system);
}

/* Filters rows that ictus_front_end_room allows, and keeps them at 250 Hz too. */
static void take_rows(ictus_system *system, const int32_t *counts, int rows) {
    int stride = system->channel_count, filled = system->filled;
    for (int c = 0; c < stride; c++) {
        system_channel *channel = &system->channels[c];
        ictus_front_end_filter(&channel->front_end, system->taps, counts + c, stride, filled, rows);
        const int16_t *fresh = channel->front_end.input + ICTUS_HISTORY + filled % ICTUS_BATCH;
        for (int i = 0; i < rows; i++) {
            channel->samples[ICTUS_HOP_INPUT + filled + i] = fresh[i];
        }
    }
    system->filled = (filled + rows) % ICTUS_HOP_INPUT;
    if (system->model.method->advance) {
        system->model.method->advance(workspace_of(system), rows);
    }
}

int ictus_system_run(ictus_system *system, const int32_t *counts, int rows, ictus_window *windows,
                     ictus_step *steps) {
    int completed = 0;
    while (rows > 0) {
        int taken = ictus_front_end_room(system->filled, rows);
        take_rows(system, counts, taken);
        counts += taken * system->channel_count;
        rows -= taken;
        if (system->filled == 0) {
            ictus_step *trace = steps ? steps + ICTUS_STEPS_A_WINDOW * completed : NULL;
            clear(trace, trace ? ICTUS_STEPS_A_WINDOW * sizeof *trace : 0);
            conclude(system, &windows[completed++], trace);
        }
    }
    return completed;
}
