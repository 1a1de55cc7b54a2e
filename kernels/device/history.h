/* The latest EEG in a ring, filtered and shortened so that half a minute fits in memory.
 * docs/reference/protocol.md has the format of its blocks. */
#ifndef ICTUS_HISTORY_H
#define ICTUS_HISTORY_H

#include "ictus.h"

#define ICTUS_HISTORY_SAMPLES 16 /* In a block, at half the rate of the rows. */
#define ICTUS_HISTORY_BYTES 9    /* Of one channel in a block. */

typedef struct {
    int32_t sum, level, decoded;
    bool usable; /* So far in this block. */
    int16_t waiting[ICTUS_HISTORY_SAMPLES];
} ictus_history_channel;

/* Start it zeroed. */
typedef struct {
    uint32_t rows; /* Of the unfinished block. */
    ictus_history_channel channels[ICTUS_MAX_CHANNELS];
} ictus_history;

/* Takes `count` rows, and returns how many blocks they finished. Those are written to `ring`, which
 * holds `blocks` of them, from block `place` on. */
int ictus_history_add(ictus_history *history, const int32_t *rows, int count, int channels,
                      uint8_t *ring, int blocks, int place);

#endif
