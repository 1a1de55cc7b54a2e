/* Decodes an ADS1299's frame into a row of the intake. See ads1299.h. */
#include "device/ads1299.h"
#include "arithmetic/compiler.h"

#define STATUS_MARK 0xC /* Every frame begins with these four bits. */

ICTUS_INLINE int32_t big_endian_24(const uint8_t *bytes) {
#ifdef ICTUS_DSP /* It can load a word from any address, and reverse its bytes. */
    typedef uint32_t __attribute__((may_alias, aligned(1))) unaligned_word;
    return (int32_t)(__builtin_bswap32(*(const unaligned_word *)(bytes - 1)) << 8) >> 8;
#else
    return ((int8_t)bytes[0] * 256 + bytes[1]) * 256 + bytes[2];
#endif
}

void ictus_ads1299_push(ictus_intake *intake, const ictus_ads1299 *chip, const uint8_t *frame,
                        uint32_t tick) {
    uint32_t status = (uint32_t)(frame[0] << 16 | frame[1] << 8 | frame[2]);
    uint32_t flags = status >> 4 & chip->watched_negatives;
    if (UNLIKELY(flags != 0) && chip->negative_is_reference) {
        flags = ICTUS_ROW_NO_REFERENCE;
    }
    flags |= status >> 12 & chip->watched_positives;
    if (UNLIKELY(status >> 20 != STATUS_MARK)) {
        flags = ICTUS_ROW_GARBLED;
    }
    int32_t *count = ictus_intake_add(intake, flags, tick);
    if (count) {
        const int32_t *end = count + chip->inputs;
        do {
            *count = big_endian_24(frame += 3);
        } while (++count != end);
    }
}
