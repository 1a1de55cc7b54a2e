/* Removes an electrode's offset, narrows counts to 16 bits, and tallies the bad samples. */
#include "arithmetic/lanes.h"

#define OFFSET_SHIFT 6
#define NARROWING_SHIFT 3
/* From this far off the offset, a sample saturates. */
#define WIDEST (1 << (15 + NARROWING_SHIFT))

/* A run of samples that do not saturate moves the offset by at most WIDEST. So if it starts this
 * far inside the rails, none of them can be railed, or a mark for a missing one. */
#define SAFE_OFFSET ((ICTUS_RAIL - 2 * WIDEST - 1) << OFFSET_SHIFT)

/* Filters until a sample saturates, and returns how many it took. */
ICTUS_INLINE_IF_WIDE int filter_good_run(ictus_highpass_state *state, const int32_t *counts,
                                         int stride, int length, int16_t *out) {
    int32_t offset = state->offset;
    int16_t *next = out;
    const int16_t *end = out + length;
    do {
        int32_t centred = (int32_t)((uint32_t)*counts - (uint32_t)(offset >> OFFSET_SHIFT));
        int32_t narrow = centred >> NARROWING_SHIFT;
        if (UNLIKELY(narrow != (int16_t)narrow)) {
            break;
        }
        offset += centred;
        *next++ = (int16_t)narrow;
        counts += stride;
    } while (next != end);
    state->offset = offset;
    return (int)(next - out);
}

static void filter_any_sample(ictus_highpass_state *state, int32_t count, ictus_tally *tally) {
    if (is_usable(count)) {
        if (!state->running) {
            state->offset = (count - state->last * (1 << NARROWING_SHIFT)) * (1 << OFFSET_SHIFT);
        }
        int32_t centred = count - (state->offset >> OFFSET_SHIFT);
        state->offset += centred;
        state->last = (int16_t)saturate16(centred >> NARROWING_SHIFT);
        tally->railed += state->last != centred >> NARROWING_SHIFT;
    } else {
        ++*(count == ICTUS_MISSING    ? &tally->missing
            : count == ICTUS_LEAD_OFF ? &tally->lead_off
                                      : &tally->railed);
    }
    state->running = is_usable(count);
}

void ictus_highpass(ictus_highpass_state *state, const int32_t *counts, int stride, int length,
                    int16_t *out, ictus_tally *tally) {
    for (int done = 0; done < length;) {
        int taken = 0;
        if (state->running && within(state->offset, -SAFE_OFFSET, SAFE_OFFSET)) {
            taken = filter_good_run(state, counts + done * stride, stride,
                                    min32(length - done, ICTUS_HIGHPASS_RUN), out + done);
        }
        done += taken;
        if (taken) {
            state->last = out[done - 1];
        } else {
            filter_any_sample(state, counts[done * stride], tally);
            out[done++] = state->last;
        }
    }
}

#if LANES > 1
bool ictus_highpass_four(ictus_highpass_state *const *states, const int32_t *counts, int stride,
                         int16_t *const *outs) {
    int32_t offsets[4];
    for (int c = 0; c < 4; c++) {
        offsets[c] = states[c]->offset;
        if (!states[c]->running || !within(offsets[c], -SAFE_OFFSET, SAFE_OFFSET)) {
            return false;
        }
    }
    const __m128i by_channel = _mm_setr_epi8(0, 1, 8, 9, 2, 3, 10, 11, 4, 5, 12, 13, 6, 7, 14, 15);
    __m128i offset = _mm_loadu_si128((const void *)offsets), spread = _mm_setzero_si128();
    for (int t = 0; t < ICTUS_HIGHPASS_RUN; t += 4) {
        __m128i narrow[4];
        for (int i = 0; i < 4; i++, counts += stride) {
            __m128i row = _mm_loadu_si128((const void *)counts);
            __m128i centred = _mm_sub_epi32(row, _mm_srai_epi32(offset, OFFSET_SHIFT));
            offset = _mm_add_epi32(offset, centred);
            spread = _mm_or_si128(spread, _mm_add_epi32(centred, _mm_set1_epi32(WIDEST)));
            narrow[i] = _mm_srai_epi32(centred, NARROWING_SHIFT);
        }
        /* From four rows of channels to four channels of samples. */
        __m128i early = _mm_shuffle_epi8(_mm_packs_epi32(narrow[0], narrow[1]), by_channel);
        __m128i late = _mm_shuffle_epi8(_mm_packs_epi32(narrow[2], narrow[3]), by_channel);
        __m128i first = _mm_unpacklo_epi32(early, late), last = _mm_unpackhi_epi32(early, late);
        _mm_storel_epi64((void *)(outs[0] + t), first);
        _mm_storel_epi64((void *)(outs[1] + t), _mm_srli_si128(first, 8));
        _mm_storel_epi64((void *)(outs[2] + t), last);
        _mm_storel_epi64((void *)(outs[3] + t), _mm_srli_si128(last, 8));
    }
    if (!_mm_testz_si128(spread, _mm_set1_epi32(-2 * WIDEST))) {
        return false;
    }
    _mm_storeu_si128((void *)offsets, offset);
    for (int c = 0; c < 4; c++) {
        states[c]->offset = offsets[c];
        states[c]->last = outs[c][ICTUS_HIGHPASS_RUN - 1];
    }
    return true;
}
#endif
