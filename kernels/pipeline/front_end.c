/* Filters each channel, and judges its signal's quality. See front_end.h. */
#include "pipeline/front_end.h"
#include "arithmetic/fixed.h"

/* The new samples go into the window's second half, and those they replace to its first. */
ICTUS_INLINE void decimate_batch(ictus_front_end *channel, const int16_t *taps, int batch_start) {
    int16_t *older = channel->window + batch_start / ICTUS_DECIMATION;
    copy_samples(older, older + ICTUS_HOP, ICTUS_BATCH / ICTUS_DECIMATION);
    ictus_decimate(channel->input, taps, ICTUS_BATCH / ICTUS_DECIMATION, older + ICTUS_HOP);
    copy_samples(channel->input, channel->input + ICTUS_BATCH, ICTUS_HISTORY);
}

void ictus_front_end_filter(ictus_front_end *channel, const int16_t *taps, const int32_t *counts,
                            int stride, int filled, int count) {
    int in_batch = filled & (ICTUS_BATCH - 1);
    ictus_highpass(&channel->highpass, counts, stride, count,
                   channel->input + ICTUS_HISTORY + in_batch, &channel->tally);
    if (in_batch + count == ICTUS_BATCH) {
        decimate_batch(channel, taps, filled - in_batch);
    }
}

#ifdef ICTUS_AVX2
bool ictus_front_end_filter_four(ictus_front_end *const *channels, const int16_t *taps,
                                 const int32_t *counts, int stride, int filled) {
    ictus_highpass_state *states[4];
    int16_t *outs[4];
    for (int c = 0; c < 4; c++) {
        states[c] = &channels[c]->highpass;
        outs[c] = channels[c]->input + ICTUS_HISTORY;
    }
    bool filtered = ictus_highpass_four(states, counts, stride, outs);
    for (int c = 0; filtered && c < 4; c++) {
        decimate_batch(channels[c], taps, filled);
    }
    return filtered;
}
#endif

int ictus_front_end_judge(ictus_front_end *channel) {
    int quality = ictus_quality(&channel->tally, channel->window + ICTUS_HOP);
    channel->tally.missing = channel->tally.lead_off = channel->tally.railed = 0;
    channel->clean_hops = quality & ICTUS_QUALITY_UNUSED
                              ? 0
                              : (int16_t)min32(channel->clean_hops + 1, ICTUS_SETTLING_HOPS);
    return channel->clean_hops < ICTUS_SETTLING_HOPS ? quality | ICTUS_QUALITY_UNUSED : quality;
}

void ictus_window_set_state(ictus_window *window, int channels, bool scored, bool warning,
                            bool alarm) {
    bool fault = false;
    for (int c = 0; c < ICTUS_MAX_CHANNELS; c++) {
        window->quality[c] = c < channels ? window->quality[c] : 0;
        fault = fault || window->quality[c] & ICTUS_QUALITY_FAULTS;
    }
    window->conditions = (uint8_t)(!scored << ICTUS_STATE_WARMUP | warning << ICTUS_STATE_WARNING |
                                   fault << ICTUS_STATE_FAULT | alarm << ICTUS_STATE_ALARM);
    /* The state is the highest of the conditions. */
    window->state = (uint8_t)ictus_bit_length((uint32_t)window->conditions >> 1);
}
