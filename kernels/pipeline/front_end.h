/* What every kind of pipeline shares: each channel's filters and signal quality on the way in, and
 * the window's state on the way out. */
#ifndef ICTUS_FRONT_END_H
#define ICTUS_FRONT_END_H

#include "pipeline/pipeline.h"

/* The clean hops that flush a fault out of the filters and the window. */
#define ICTUS_SETTLING_HOPS 3
#define ICTUS_BATCH ICTUS_HIGHPASS_RUN /* Input samples that are decimated together. */

/* One channel's filters. Start from zeros. */
typedef struct {
    ictus_highpass_state highpass;
    int16_t input[ICTUS_HISTORY + ICTUS_BATCH]; /* At 250 Hz: the FIR's history, then the batch. */
    int16_t window[ICTUS_WINDOW]; /* At 62.5 Hz. Whole, and oldest first, when a hop has ended. */
    ictus_tally tally;
    int16_t clean_hops;
} ictus_front_end;

/* How many of `rows` rows can be filtered in one call, when `filled` rows of the hop are in. */
static inline int ictus_front_end_room(int filled, int rows) {
    int room = ICTUS_BATCH - (filled & (ICTUS_BATCH - 1));
    return rows < room ? rows : room;
}

/* Filters every `stride`th count, `count` in all, which ictus_front_end_room must allow. `taps` are
 * from ictus_lowpass_taps. */
void ictus_front_end_filter(ictus_front_end *channel, const int16_t *taps, const int32_t *counts,
                            int stride, int filled, int count);

/* With AVX2 only: a whole batch of four neighbouring channels at once. If they have a bad sample,
 * it returns false, and they must be filtered one by one. */
bool ictus_front_end_filter_four(ictus_front_end *const *channels, const int16_t *taps,
                                 const int32_t *counts, int stride, int filled);

/* Call once when a hop has ended. Returns its ICTUS_QUALITY flags, among which is
 * ICTUS_QUALITY_UNUSED until the channel has settled. */
int ictus_front_end_judge(ictus_front_end *channel);

/* Sets a window's conditions and state, from these and from the quality of its `channels` channels,
 * and clears the quality of the others. A window that was not `scored` is in warm-up. */
void ictus_window_set_state(ictus_window *window, int channels, bool scored, bool warning,
                            bool alarm);

#endif
