#include "fixed.h"

#define OFFSET_SHIFT 6
#define NARROWING_SHIFT 3

ICTUS_INLINE bool is_usable(int32_t count) {
    return count > -ICTUS_RAIL && count < ICTUS_RAIL;
}

void ictus_highpass(ictus_highpass_state *state, const int32_t *counts, int stride, int length,
                    int16_t *out, ictus_tally *tally) {
    int32_t offset = state->offset, last = state->last;
    bool running = state->running;
    for (int i = 0; i < length; i++) {
        int32_t count = counts[i * stride];
        if (__builtin_expect(is_usable(count), 1)) {
            if (__builtin_expect(!running, 0)) {
                offset = (count - last * (1 << NARROWING_SHIFT)) * (1 << OFFSET_SHIFT);
                running = true;
            }
            int32_t centred = count - (offset >> OFFSET_SHIFT);
            offset += centred;
            last = centred >> NARROWING_SHIFT;
            if (__builtin_expect(last != (int16_t)last, 0)) {
                last = saturate16(last);
                tally->railed++;
            }
        } else {
            running = false;
            if (count == ICTUS_MISSING) {
                tally->missing++;
            } else if (count == ICTUS_LEAD_OFF) {
                tally->lead_off++;
            } else {
                tally->railed++;
            }
        }
        out[i] = (int16_t)last;
    }
    state->offset = offset;
    state->last = (int16_t)last;
    state->running = running;
}
