/* Smooths the network's logits, and decides when an alarm or a warning starts and ends. */
#include "arithmetic/fixed.h"

bool ictus_alarm_valid(const ictus_alarm_settings *settings) {
    /* A threshold at or below the floor would be an alarm from the first window on. */
    return settings->limit > 0 && within(settings->smoothing, 1, ICTUS_MAX_SMOOTHING) &&
           within(settings->release, 1 - settings->limit + settings->long_bonus,
                  settings->threshold) &&
           settings->release_windows > 0 && within(settings->warning_shift, 0, 8) &&
           settings->warning_threshold > -settings->limit && settings->warning_windows > 0 &&
           within(settings->long_smoothing, 1, ICTUS_MAX_SMOOTHING) && settings->long_bonus >= 0;
}

void ictus_alarm_init(ictus_alarm *alarm, const ictus_alarm_settings *settings) {
    int16_t floor = (int16_t)-settings->limit;
    for (int i = 0; i < ICTUS_MAX_SMOOTHING; i++) {
        alarm->logits[i] = floor;
    }
    alarm->preictal_sum = floor * (1 << settings->warning_shift);
    alarm->score = alarm->preictal = floor;
    alarm->next = alarm->alarm_left = alarm->warning_left = 0;
}

static int16_t count_down(int16_t left, bool renewed, int16_t windows) {
    return renewed ? windows : (int16_t)max32(left - 1, 0);
}

static int32_t mean_of_last(const ictus_alarm *alarm, int count, int32_t limit) {
    int32_t sum = 0;
    for (int age = 1; age <= count; age++) {
        sum += alarm->logits[(alarm->next - age) & (ICTUS_MAX_SMOOTHING - 1)] + limit;
    }
    return (int32_t)ictus_divide32((uint32_t)sum, (uint32_t)count) - limit;
}

/* The alarm decision. The score is the higher of two means of the latest logits: a short one, and a
 * long one with a bonus. The alarm starts when the score reaches the threshold, and ends once it
 * has stayed under the lower release level for release_windows. */
void ictus_alarm_update(ictus_alarm *alarm, const ictus_alarm_settings *settings, int16_t seizure,
                        int16_t preictal) {
    int32_t limit = settings->limit;
    alarm->logits[alarm->next] = (int16_t)clamp32(seizure, -limit, limit);
    alarm->next = (alarm->next + 1) & (ICTUS_MAX_SMOOTHING - 1);
    int32_t lasting = mean_of_last(alarm, settings->long_smoothing, limit) + settings->long_bonus;
    alarm->score =
        (int16_t)clamp32(lasting, mean_of_last(alarm, settings->smoothing, limit), limit);
    int16_t needed = alarm->alarm_left ? settings->release : settings->threshold;
    alarm->alarm_left =
        count_down(alarm->alarm_left, alarm->score >= needed, settings->release_windows);

    alarm->preictal_sum += clamp32(preictal, -limit, limit) - alarm->preictal;
    alarm->preictal = (int16_t)(alarm->preictal_sum >> settings->warning_shift);
    alarm->warning_left =
        count_down(alarm->warning_left, alarm->preictal >= settings->warning_threshold,
                   settings->warning_windows);
}
