/* Each feature's running baseline, and the views that compare the feature with it. */
#include "arithmetic/fixed.h"

ICTUS_INLINE void update_one(ictus_levels *levels, int i, const ictus_level_step *step,
                             int32_t value) {
    int32_t fine = value * 256, level = levels->level[i], spread = levels->spread[i];
    levels->recent[i] += (fine - levels->recent[i]) >> 2;
    levels->jitter[i] += (abs32(value - levels->previous[i]) * 256 - levels->jitter[i]) >> 2;
    levels->previous[i] = (int16_t)value;

    /* Both steps are clipped, so that an artefact or a seizure's start moves neither far. */
    int32_t gap = clamp32(fine - level, -256 * step->fall, 256 * step->rise);
    int32_t distance = min32(abs32(fine - level), 2 * spread + ICTUS_LEAST_SPREAD_STEP);
    levels->level[i] = add_q16(level, 2 * gap, step->rate);
    levels->spread[i] = add_q16(spread, 2 * (distance - spread), step->rate);
}

void ictus_levels_update(ictus_levels *restrict levels, const ictus_level_step *step,
                         const int16_t *restrict values, uint32_t wanted) {
    for (int i = 0; step->first && i < ICTUS_LEVELS; i++) {
        levels->level[i] = levels->recent[i] = values[i] * 256;
        levels->jitter[i] = levels->spread[i] = 0;
        levels->previous[i] = values[i];
    }
    /* With vector instructions, updating them all is quicker than choosing. */
    for (int i = 0; VECTORISED ? i < ICTUS_LEVELS : wanted != 0; i++, wanted >>= 1) {
        if (VECTORISED || wanted & 1) {
            update_one(levels, i, step, values[i]);
        }
    }
}

ICTUS_INLINE int32_t level_view(const ictus_levels *levels, int i, int view) {
    int32_t fine = view == ICTUS_VIEW_RELATIVE   ? levels->previous[i] * 256 - levels->level[i]
                   : view == ICTUS_VIEW_RECENT   ? levels->recent[i] - levels->level[i]
                   : view == ICTUS_VIEW_JITTER   ? levels->jitter[i]
                   : view == ICTUS_VIEW_ABSOLUTE ? levels->recent[i]
                   : view == ICTUS_VIEW_SPREAD   ? levels->spread[i]
                                                 : levels->level[i];
    return saturate16(fine >> 8);
}

int32_t ictus_levels_view(const ictus_levels *levels, int index, int view) {
    return level_view(levels, index, view);
}

void ictus_levels_views(const ictus_levels *restrict levels,
                        int16_t (*restrict views)[ICTUS_LEVELS]) {
    UNROLLED(6)
    for (int view = 0; view < ICTUS_VIEWS; view++) {
        for (int i = 0; i < ICTUS_LEVELS; i++) {
            views[view][i] = (int16_t)level_view(levels, i, view);
        }
    }
}
