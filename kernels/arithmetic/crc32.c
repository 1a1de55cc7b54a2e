/* The CRC-32 of zlib, four bits at a time, so that its table is small. */
#include "arithmetic/tables.h"

uint32_t ictus_crc32(const uint8_t *bytes, size_t length) {
    uint32_t crc = 0xFFFFFFFF;
    for (size_t i = 0; i < length; i++) {
        crc ^= bytes[i];
        crc = crc >> 4 ^ ictus_crc_table[crc & 15];
        crc = crc >> 4 ^ ictus_crc_table[crc & 15];
    }
    return ~crc;
}
