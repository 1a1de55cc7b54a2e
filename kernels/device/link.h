/* The byte level of the serial link, which the host and the device share. See
 * docs/reference/protocol.md. */
#ifndef ICTUS_LINK_H
#define ICTUS_LINK_H

#include "ictus.h"

#define ICTUS_MAX_MESSAGE 247                   /* With its checksum, one COBS block. */
#define ICTUS_MAX_FRAME (ICTUS_MAX_MESSAGE + 7) /* Two delimiters, a COBS code and a checksum. */

/* Bytes waiting to be sent or decoded. Start it zeroed. */
typedef struct {
    uint16_t used;
    uint16_t rejected; /* Damaged frames so far; wraps. */
    uint8_t bytes[];
} ictus_queue;

/* The room for bytes in a queue of `size` bytes in all, or 0 if it cannot be a queue. */
int ictus_queue_capacity(const ictus_queue *queue, size_t size);

void ictus_queue_drop(ictus_queue *queue, int count);

/* Appends a message as a frame. Returns false, and changes nothing, if it does not fit. */
bool ictus_frame_put(ictus_queue *queue, int capacity, const uint8_t *message, int length);

/* Removes the next whole frame into ICTUS_MAX_FRAME bytes, passing over damaged ones. Returns the
 * message's length, or 0 if there is none yet. */
int ictus_frame_take(ictus_queue *queue, uint8_t *message);

/* Samples travel as 3 bytes, least significant first. */
void ictus_pack(const int32_t *samples, int count, uint8_t *bytes);
void ictus_unpack(const uint8_t *bytes, int count, int32_t *samples);

#endif
