/* What every format of model file shares: its preamble and checksum, and a way to walk its parts.
 */
#ifndef ICTUS_ENVELOPE_H
#define ICTUS_ENVELOPE_H

#include "arithmetic/fixed.h"
#include "pipeline/pipeline.h"

#define ICTUS_CHECKSUM_BYTES 4
#define ICTUS_PREAMBLE_BYTES 12 /* Magic, version and lengths. */

/* The part of a file that has not been read yet. */
typedef struct {
    const uint8_t *next;
    size_t left;
} ictus_cursor;

/* The next `bytes` bytes, or NULL if the file ends before they do. */
static inline const void *ictus_take(ictus_cursor *at, size_t bytes) {
    const uint8_t *start = at->next;
    if (bytes > at->left) {
        return NULL;
    }
    at->next += bytes;
    at->left -= bytes;
    return start;
}

/* Checks the preamble and the checksum, and sets `at` to the whole file but for its checksum. */
static inline ictus_error ictus_envelope_open(ictus_cursor *at, const uint8_t *bytes, size_t length,
                                              int newest_version) {
    const ictus_model_header *header = (const void *)bytes;
    if (length < 4 || bytes[0] != 'I' || bytes[1] != 'C' || bytes[2] != 'T' || bytes[3] != 'M') {
        return ICTUS_NOT_A_MODEL;
    }
    if (!is_aligned(bytes, 4)) {
        return ICTUS_BAD_BUFFER;
    }
    if (length < ICTUS_PREAMBLE_BYTES + ICTUS_CHECKSUM_BYTES) {
        return ICTUS_MODEL_DAMAGED;
    }
    if (header->version > newest_version) {
        return ICTUS_MODEL_TOO_NEW;
    }
    at->next = bytes;
    at->left = length - ICTUS_CHECKSUM_BYTES;
    if (header->length != length || length % 4 != 0 ||
        ictus_crc32(bytes, length) != ICTUS_CRC_RESIDUE) {
        return ICTUS_MODEL_DAMAGED;
    }
    return header->version == 0 || length > ICTUS_MAX_MODEL_BYTES ? ICTUS_MODEL_INVALID : ICTUS_OK;
}

#endif
