/* The module `ictus_native_eeg`: compresses EEG, to keep it or to send it by radio.
 * firmware/ictus_native_eeg.pyi names the arguments, and module.h has the checks on them. */
#include "arithmetic/fixed.h"
#include "device/history.h"
#include "device/shorten.h"
#include "module.h"

#define PAYLOAD 3          /* The bytes of a message before its payload. */
#define ROW_NUMBER_BYTES 4 /* Live samples begin with the number of their first row. */

static void *state_of(mp_obj_t object, int size) {
    void *state = span(object, MP_BUFFER_RW, 0, size);
    require(is_aligned(state, 4));
    return state;
}

FUNCTION(history_add) {
    ictus_history *history = state_of(args[0], sizeof(ictus_history));
    int rows = as_count(args[2]), channels = as_count(args[3]);
    int place = as_count(args[5]);
    require(within(channels, 1, ICTUS_MAX_CHANNELS));
    const int32_t *counts = samples(args[1], MP_BUFFER_READ, rows * channels);
    mp_buffer_info_t ring;
    mp_get_buffer_raise(args[4], &ring, MP_BUFFER_RW);
    int blocks = (int)ictus_divide32((uint32_t)ring.len, (uint32_t)channels * ICTUS_HISTORY_BYTES);
    require(place < blocks);
    return MP_OBJ_NEW_SMALL_INT(
        ictus_history_add(history, counts, rows, channels, ring.buf, blocks, place));
}

FUNCTION(shorten) {
    ictus_shortener *state = state_of(args[0], sizeof(ictus_shortener));
    int from = as_count(args[2]), rows = as_count(args[3]), channels = as_count(args[4]);
    require(within(channels, 1, ICTUS_MAX_CHANNELS) && state->bits <= 8 * ICTUS_SHORT_BYTES);
    const uint8_t *live =
        span(args[1], MP_BUFFER_READ, PAYLOAD, ROW_NUMBER_BYTES + 3 * rows * channels);
    uint8_t *out = span(args[5], MP_BUFFER_RW, PAYLOAD, ICTUS_SHORT_BYTES);
    return MP_OBJ_NEW_SMALL_INT(ictus_shorten(state, live, from, rows, channels, out));
}

/* clang-format off */
#define FUNCTIONS(entry) \
    entry(MP_QSTR_history_add, history_add, 6) \
    entry(MP_QSTR_shorten, shorten, 6)
/* clang-format on */
MODULE(FUNCTIONS)
