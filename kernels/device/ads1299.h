/* Turns an ADS1299's frames into rows for the intake. This is the part of the driver,
 * firmware/ictus_firmware/sensors/ads1299.py, that would be too slow in Python. */
#ifndef ICTUS_ADS1299_H
#define ICTUS_ADS1299_H

#include "device/intake.h"

#define ICTUS_ADS1299_FRAME 27 /* A status word and eight samples, of 3 bytes each. */

typedef struct {
    uint8_t inputs; /* How many of a frame's samples to take, from the first on. */
    /* LOFF_SENSP and LOFF_SENSN. A status bit means nothing unless its bit is set here. */
    uint8_t watched_positives, watched_negatives;
    bool negative_is_reference;
    /* Turns of an empty loop before CS rises, which must be 2 us after a frame's last bit. */
    uint8_t hold;
} ictus_ads1299;

/* `frame` must hold the status word and `chip->inputs` samples. */
void ictus_ads1299_push(ictus_intake *intake, const ictus_ads1299 *chip, const uint8_t *frame,
                        uint32_t tick);

#endif
