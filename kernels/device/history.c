/* Filters and compresses the latest EEG into a ring, at four bits a sample. See history.h. */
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
NOT_INLINED static void filter_rows(ictus_history_channel *channel, const int32_t *sample,
                                    int stride, uint32_t row, uint32_t end) {
    if (!row && !channel->usable) {
        channel->usable = true;
        channel->sum = *sample;
        channel->level = 4 * *sample;
    }
    int32_t sum = channel->sum, level = channel->level;
    int16_t *kept = channel->waiting + (row >> 1);
    for (uint32_t left = end - row, odd = row & 1; left; odd = 0) {
        if (!odd) {
            if (UNLIKELY(!is_usable(*sample))) {
                channel->usable = false;
            }
            sum += 2 * *sample;
            if (!--left) {
                break;
            }
            sample += stride;
        }
        int32_t value = *sample, passed = sum + value - level;
        if (UNLIKELY(!is_usable(value))) {
            channel->usable = false;
        }
        level += passed >> LEVEL_SHIFT;
        *kept++ = (int16_t)clamp32(passed >> UNIT_SHIFT, -LARGEST, LARGEST);
        sum = value;
        sample += --left ? stride : 0;
    }
    channel->sum = sum;
    channel->level = level;
}

/* The least shift with which each sample's distance from what was expected fits in four bits. */
static int shift_for(const int16_t *samples, int32_t before) {
    int32_t peak = 0;
    for (const int16_t *end = samples + ICTUS_HISTORY_SAMPLES; samples != end;) {
        peak = max32(peak, abs32(*samples - expected_after(before)));
        before = *samples++;
    }
    int shift = 0;
    while (peak > 7 << shift) {
        shift++;
    }
    return shift;
}

/* Writes a shift, and then each sample's distance from what was expected, in four bits. */
NOT_INLINED static void encode_block(ictus_history_channel *channel, uint8_t *out) {
    int32_t decoded = channel->decoded, wanted = channel->usable ? -1 : 0;
    const int16_t *sample = channel->waiting;
    int shift = shift_for(sample, decoded);
    *out++ = channel->usable ? (uint8_t)shift : UNUSABLE_BLOCK;
    for (const uint8_t *end = out + ICTUS_HISTORY_SAMPLES / 2; out != end;) {
        int32_t both = 0x88;
        ALWAYS_UNROLLED(2)
        for (int half = 0; half < 2; half++) {
            decoded = expected_after(decoded);
            int32_t steps = (*sample++ - decoded + (1 << shift >> 1)) >> shift;
            steps = clamp32(steps, -8, 7) & wanted;
            decoded += steps * (1 << shift);
            both += steps * (half ? 16 : 1);
        }
        *out++ = (uint8_t)both;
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
