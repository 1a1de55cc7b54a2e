#include "device/history.h"
#include "arithmetic/fixed.h"

#define BLOCK_ROWS (2 * ICTUS_HISTORY_SAMPLES)
#define LEVEL_SHIFT 6 /* A high-pass at 0.3 Hz, which takes away the electrodes' offset. */
#define UNIT_SHIFT 7  /* From four times the counts to steps of 0.72 uV. */
#define LARGEST 16000
#define UNUSABLE_BLOCK 0xFF

/* The next sample is expected a little nearer to zero, so a decoder can start anywhere. */
static int32_t expected_after(int32_t sample) {
    return sample - ((sample + 4) >> 3);
}

/* Weighs three rows by 1, 2 and 1 for each sample that it keeps. */
static void filter_rows(ictus_history_channel *channel, const int32_t *sample, int stride,
                        uint32_t row, uint32_t end) {
    if (!row && !channel->usable) {
        channel->usable = true;
        channel->sum = *sample;
        channel->level = 4 * *sample;
    }
    int32_t sum = channel->sum, level = channel->level;
    for (; row < end; row++, sample += stride) {
        int32_t value = *sample;
        if (UNLIKELY(!is_usable(value))) {
            channel->usable = false;
        }
        if (row & 1) {
            int32_t passed = sum + value - level;
            level += passed >> LEVEL_SHIFT;
            channel->waiting[row >> 1] = (int16_t)clamp32(passed >> UNIT_SHIFT, -LARGEST, LARGEST);
            sum = value;
        } else {
            sum += 2 * value;
        }
    }
    channel->sum = sum;
    channel->level = level;
}

/* Writes a shift, and then each sample's distance from what was expected, in four bits. */
static void encode_block(ictus_history_channel *channel, uint8_t *out) {
    int32_t decoded = channel->decoded, before = decoded, peak = 0;
    for (int i = 0; i < ICTUS_HISTORY_SAMPLES; i++) {
        int32_t distance = channel->waiting[i] - expected_after(before);
        peak = max32(peak, max32(distance, -distance));
        before = channel->waiting[i];
    }
    int shift = 0;
    while (peak > 7 << shift) {
        shift++;
    }
    *out++ = channel->usable ? (uint8_t)shift : UNUSABLE_BLOCK;
    for (int i = 0; i < ICTUS_HISTORY_SAMPLES; i++) {
        decoded = expected_after(decoded);
        int32_t steps = (channel->waiting[i] - decoded + (1 << shift >> 1)) >> shift;
        steps = channel->usable ? clamp32(steps, -8, 7) : 0;
        decoded += steps * (1 << shift);
        out[i >> 1] = (uint8_t)(i & 1 ? out[i >> 1] | (steps + 8) << 4 : steps + 8);
    }
    channel->decoded = decoded;
}

int ictus_history_add(ictus_history *history, const int32_t *rows, int count, int channels,
                      uint8_t *ring, int blocks, int place) {
    int finished = 0;
    while (count > 0) {
        uint32_t row = history->rows % BLOCK_ROWS;
        int taken = min32(count, BLOCK_ROWS - (int)row);
        history->rows = row + (uint32_t)taken;
        for (int c = 0; c < channels; c++) {
            filter_rows(&history->channels[c], rows + c, channels, row, history->rows);
            if (history->rows == BLOCK_ROWS) {
                int at = (place * channels + c) * ICTUS_HISTORY_BYTES;
                encode_block(&history->channels[c], ring + at);
            }
        }
        if (history->rows == BLOCK_ROWS) {
            place = place + 1 < blocks ? place + 1 : 0;
            finished++;
        }
        rows += taken * channels;
        count -= taken;
    }
    return finished;
}
