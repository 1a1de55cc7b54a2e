/* Frames messages with COBS and a CRC-32, and packs samples into 3 bytes. See link.h. */
#include "device/link.h"
#include "arithmetic/fixed.h"

#define CHECKSUM_BYTES 4
#define MAX_BLOCK (ICTUS_MAX_FRAME - 2)

int ictus_queue_capacity(const ictus_queue *queue, size_t size) {
    bool valid = is_aligned(queue, 2) && size >= sizeof *queue + ICTUS_MAX_FRAME &&
                 size <= UINT16_MAX && queue->used <= size - sizeof *queue;
    return valid ? (int)(size - sizeof *queue) : 0;
}

void ictus_queue_drop(ictus_queue *queue, int count) {
    int left = queue->used - count;
    for (int i = 0; i < left; i++) {
        queue->bytes[i] = queue->bytes[count + i];
    }
    queue->used = (uint16_t)left;
}

bool ictus_frame_put(ictus_queue *queue, int capacity, const uint8_t *message, int length) {
    if (!within(length, 1, ICTUS_MAX_MESSAGE) || queue->used + length + 7 > capacity) {
        return false;
    }
    uint32_t crc = ictus_crc32(message, (size_t)length);
    uint8_t *out = queue->bytes + queue->used;
    *out++ = 0; /* Ends whatever noise came before. */
    uint8_t *code = out++;
    for (int i = 0; i < length + CHECKSUM_BYTES; i++, out++) {
        *out = (uint8_t)(i < length ? message[i] : crc >> 8 * (i - length));
        if (*out == 0) {
            *code = (uint8_t)(out - code);
            code = out;
        }
    }
    *code = (uint8_t)(out - code);
    *out++ = 0;
    queue->used = (uint16_t)(out - queue->bytes);
    return true;
}

/* Returns the message's length, or 0 if the block is damaged. */
static int decode(const uint8_t *block, int size, uint8_t *message) {
    int length = size - 1 - CHECKSUM_BYTES, next_zero = block[0];
    if (length < 1 || size > MAX_BLOCK) {
        return 0;
    }
    for (int i = 1; i < size; i++) {
        message[i - 1] = i == next_zero ? 0 : block[i];
        next_zero += i == next_zero ? block[i] : 0;
    }
    bool sound = next_zero == size && ictus_crc32(message, (size_t)size - 1) == ICTUS_CRC_RESIDUE;
    return sound ? length : 0;
}

int ictus_frame_take(ictus_queue *queue, uint8_t *message) {
    int start = 0, length = 0, used = queue->used;
    for (int i = 0; i < used && length == 0; i++) {
        if (queue->bytes[i] == 0) {
            if (i > start) {
                length = decode(queue->bytes + start, i - start, message);
                queue->rejected = (uint16_t)(queue->rejected + (length == 0));
            }
            start = i + 1;
        }
    }
    if (length == 0 && used - start > MAX_BLOCK) {
        start = used; /* No frame is this long: make room for one that may be. */
        queue->rejected++;
    }
    if (start) {
        ictus_queue_drop(queue, start);
    }
    return length;
}

void ictus_pack(const int32_t *samples, int count, uint8_t *bytes) {
    for (int i = 0; i < count; i++) {
        uint32_t sample = (uint32_t)samples[i];
        *bytes++ = (uint8_t)sample;
        *bytes++ = (uint8_t)(sample >> 8);
        *bytes++ = (uint8_t)(sample >> 16);
    }
}

void ictus_unpack(const uint8_t *bytes, int count, int32_t *samples) {
    for (int i = 0; i < count; i++, bytes += 3) {
        samples[i] = (int8_t)bytes[2] * 65536 + (bytes[1] << 8 | bytes[0]);
    }
}
