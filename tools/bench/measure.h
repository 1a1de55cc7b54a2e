/* Counting instructions on the emulated board, and telling the host. */
#ifndef MEASURE_H
#define MEASURE_H

#include "board.h"

#define INSTRUCTIONS_PER_TICK 40
#define REPEATS 40 /* So that one tick over all the repeats is one instruction of each. */

/* Prints the instructions of one run of `statement`, with the few of the loop around it. */
#define MEASURE(name, statement)                                                                   \
    do {                                                                                           \
        uint32_t began = board_ticks();                                                            \
        for (int repeat = 0; repeat < REPEATS; repeat++) {                                         \
            statement;                                                                             \
            __asm__ volatile("" ::: "memory");                                                     \
        }                                                                                          \
        uint32_t count = (board_ticks() - began) * (INSTRUCTIONS_PER_TICK / REPEATS);              \
        tell("cost", name, &count, sizeof count);                                                  \
    } while (0)

static inline void tell_text(const char *text, char end) {
    while (*text) {
        board_write((uint8_t)*text++);
    }
    board_write((uint8_t)end);
}

/* One line: its kind, a name and bytes in hexadecimal. */
static inline void tell(const char *kind, const char *name, const void *data, size_t size) {
    tell_text(kind, ' ');
    tell_text(name, ' ');
    for (size_t i = 0; i < 2 * size; i++) {
        board_write(
            (uint8_t)"0123456789abcdef"[((const uint8_t *)data)[i / 2] >> (~i & 1) * 4 & 15]);
    }
    board_write('\n');
}

/* The inputs of one round of the comparison with CMSIS-DSP, as the host lays them out. */
typedef struct {
    int32_t counts[256];
    int16_t window[128];
    int16_t activations[192];
    uint32_t histogram[64];
} bench_case;

#endif
