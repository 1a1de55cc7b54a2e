/* Compresses live samples for the radio. See shorten.h. */
#include "device/shorten.h"
#include "arithmetic/fixed.h"
#include "device/link.h"

#define ROW_NUMBER_BYTES 4
#define HEADER_BYTES 5 /* The first row's number, and the count of rows. */
#define MOST_ROWS 255
#define STEP_SHIFT 3 /* Steps of 0.18 uV, which is finer than a recording's. */
#define ESCAPE 12    /* After this many ones comes a whole sample. */
#define SAMPLE_BITS 24
#define FIRST_SIZE_SUM 256

/* A Rice code: `ones` ones, a zero unless it is an escape, and `width` bits of `rest`. */
typedef struct {
    uint32_t ones, width, rest, size;
    int32_t decoded;
} rice_code;

static void choose_code(rice_code *code, int32_t sample, int32_t last, uint32_t size_sum) {
    int32_t steps = (sample - last + (1 << (STEP_SHIFT - 1))) >> STEP_SHIFT;
    uint32_t size = (uint32_t)(steps < 0 ? -2 * steps - 1 : 2 * steps), width = 0;
    while (size_sum >> (width + 4)) {
        width++;
    }
    code->decoded = last + steps * (1 << STEP_SHIFT);
    code->ones = size >> width;
    code->width = width;
    code->rest = size;
    code->size = size;
    /* The marks for a missing, loose or railed sample must arrive exactly. */
    bool exact_enough = code->decoded == sample || (is_usable(sample) && is_usable(code->decoded));
    if (code->ones >= ESCAPE || !exact_enough) {
        code->ones = ESCAPE;
        code->width = SAMPLE_BITS;
        code->rest = (uint32_t)(code->decoded = sample);
        code->size = (uint32_t)ESCAPE << width;
    }
}

/* Appends up to 24 bits, the lowest first. */
static void put_bits(ictus_shortener *state, uint8_t *out, uint32_t value, uint32_t count) {
    uint32_t used = state->bits & 7;
    uint8_t *at = out + (state->bits >> 3);
    value = (value & ((1u << count) - 1)) << used | (used ? *at : 0);
    state->bits += count;
    for (uint32_t done = 0; done < used + count; done += 8) {
        *at++ = (uint8_t)(value >> done);
    }
}

static void begin_payload(ictus_shortener *state, uint32_t row, uint8_t *out) {
    state->bits = 0;
    state->next_row = row;
    put_bits(state, out, row, 16);
    put_bits(state, out, row >> 16, 24); /* And a count of no rows. */
    for (int c = 0; c < ICTUS_MAX_CHANNELS; c++) {
        state->last[c] = 0;
        state->size_sum[c] = FIRST_SIZE_SUM;
    }
}

int ictus_shorten(ictus_shortener *state, const uint8_t *live, int from, int rows, int channels,
                  uint8_t *out) {
    uint32_t first = 0;
    for (int i = ROW_NUMBER_BYTES; i--;) {
        first = first << 8 | live[i];
    }
    if (!state->length) {
        begin_payload(state, first + (uint32_t)from, out);
    }
    uint8_t *count = out + HEADER_BYTES - 1;
    for (; from < rows && state->next_row == first + (uint32_t)from && *count < MOST_ROWS; from++) {
        int32_t row[ICTUS_MAX_CHANNELS];
        rice_code codes[ICTUS_MAX_CHANNELS];
        uint32_t bits = state->bits;
        ictus_unpack(live + ROW_NUMBER_BYTES + 3 * from * channels, channels, row);
        for (int c = 0; c < channels; c++) {
            choose_code(&codes[c], row[c], state->last[c], state->size_sum[c]);
            bits += codes[c].ones + (codes[c].ones < ESCAPE) + codes[c].width;
        }
        if (bits > 8 * ICTUS_SHORT_BYTES) {
            break;
        }
        for (int c = 0; c < channels; c++) {
            const rice_code *code = &codes[c];
            put_bits(state, out, (1u << code->ones) - 1, code->ones + (code->ones < ESCAPE));
            put_bits(state, out, code->rest, code->width);
            state->last[c] = code->decoded;
            uint32_t sum = state->size_sum[c];
            state->size_sum[c] = (uint32_t)min32((int32_t)(sum - (sum >> 3) + code->size), 1 << 24);
        }
        state->length = (uint8_t)((bits + 7) >> 3);
        state->next_row++;
        ++*count;
    }
    return from;
}
