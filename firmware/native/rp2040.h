/* The two jobs that are done 250 times a second, straight on an RP2040's registers. Through
 * MicroPython's own functions they take nearly as many cycles as the detector. */
#ifndef ICTUS_RP2040_H
#define ICTUS_RP2040_H

#include "arithmetic/compiler.h"
#include "ictus.h"

#define MICROSECONDS (*(volatile uint32_t *)0x40054028) /* TIMERAWL, as time.ticks_us reads it. */

#define PINS ((volatile uint32_t *)0xD0000000) /* The SIO block. */
enum { PINS_IN = 1, PINS_SET = 5, PINS_CLEAR = 6 };

#define SPI_BLOCK(number) ((volatile uint32_t *)(0x4003C000 + 0x4000 * (number)))
enum { SPI_DATA = 2, SPI_STATUS = 3 };
#define SPI_RECEIVED 4 /* In the status: the receive queue is not empty. */
#define SPI_AHEAD 4    /* Bytes in flight. Each of the two queues holds eight. */

ICTUS_INLINE uint8_t rp2040_spi_take(volatile uint32_t *spi) {
    while (!(spi[SPI_STATUS] & SPI_RECEIVED)) {
    }
    return (uint8_t)spi[SPI_DATA];
}

/* Sends zeros, and reads `length` bytes: more than SPI_AHEAD. machine.SPI has set the block up, and
 * leaves its queues empty. */
ICTUS_INLINE void rp2040_spi_read(volatile uint32_t *spi, uint8_t *bytes, size_t length) {
    const uint8_t *end = bytes + length, *all_sent = end - SPI_AHEAD;
    ALWAYS_UNROLLED(4)
    for (int i = 0; i < SPI_AHEAD; i++) {
        spi[SPI_DATA] = 0;
    }
    do {
        *bytes = rp2040_spi_take(spi);
        spi[SPI_DATA] = 0;
    } while (++bytes != all_sent);
    do {
        *bytes = rp2040_spi_take(spi);
    } while (++bytes != end);
}

/* Sleeps until the first interrupt after this many microseconds. Returns false at once if the pin
 * shows a cable, since USB needs the background work that MicroPython does in its own sleep. */
ICTUS_INLINE bool rp2040_doze(uint32_t microseconds, int cable_pin) {
    uint32_t began = MICROSECONDS;
    if (PINS[PINS_IN] >> cable_pin & 1) {
        return false;
    }
    while (MICROSECONDS - began < microseconds) {
        __asm__ volatile("wfi");
    }
    return true;
}

#endif
