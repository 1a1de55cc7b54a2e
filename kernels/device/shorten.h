/* Shortens live samples for the radio, to about a third. docs/reference/protocol.md has the format.
 */
#ifndef ICTUS_SHORTEN_H
#define ICTUS_SHORTEN_H

#include "ictus.h"

#define ICTUS_SHORT_BYTES 244 /* The most that a message's payload can have. */

/* Start it zeroed. */
typedef struct {
    uint8_t length; /* Of the payload so far. Clear it to begin another. */
    uint32_t bits, next_row;
    int32_t last[ICTUS_MAX_CHANNELS];
    uint32_t size_sum[ICTUS_MAX_CHANNELS]; /* Eight times the mean of the latest codes. */
} ictus_shortener;

/* Adds rows to the payload `out`. `live` is the payload of a message of live samples: a row number,
 * and then `rows` rows. It begins at row `from`, and returns the first row that it did not take,
 * because `out` is full or because rows are missing between the two. */
int ictus_shorten(ictus_shortener *state, const uint8_t *live, int from, int rows, int channels,
                  uint8_t *out);

#endif
