/* The intake: a ring that takes rows of counts from any sensor's interrupt handler, and gives the
 * main loop the channels that are derived from them. A sample that never came is still a row, so
 * time stays true. firmware/ictus_firmware/layout.py has the offsets that the firmware uses. */
#ifndef ICTUS_INTAKE_H
#define ICTUS_INTAKE_H

#include "ictus.h"

#define ICTUS_INTAKE_SLOTS 128 /* Half a second. */

/* What a sensor can say of a row. Below these, bit 0 to bit 7 each mean that an input is loose. */
#define ICTUS_ROW_NO_REFERENCE 0x100 /* The common reference electrode is loose. */
#define ICTUS_ROW_GARBLED 0x200      /* The row came, but is no measurement. */
#define ICTUS_ROW_ABSENT 0x400       /* No row came: the sensor is stopped, and time has passed. */

/* Inputs count from 1. Channel c is input plus[c], less input minus[c] unless that is 0. */
typedef struct {
    uint8_t channels;
    uint8_t multiplier; /* From the sensor's counts to the pipeline's: 1 to 24. */
    uint8_t plus[ICTUS_MAX_CHANNELS], minus[ICTUS_MAX_CHANNELS];
    bool common_reference;
} ictus_wiring;

typedef struct {
    uint32_t missed; /* Samples lost just before this one. */
    uint16_t flags;
    bool bridged;
    int32_t counts[ICTUS_MAX_CHANNELS];
} ictus_slot;

typedef struct {
    uint32_t rows, lost, bridged; /* Totals, which wrap. The firmware sends them as they are. */
    ictus_wiring wiring;
    /* These two count from when the firmware last cleared them. */
    uint8_t bad_inputs;         /* A bit for each input that was loose or railed. */
    uint8_t reference_off_rows; /* Saturates. */
    volatile uint8_t bridging;  /* For this many more rows, or until further notice. */
    bool started, dropped;
    volatile uint32_t head, tail;
    uint32_t last_tick, missed;
    int32_t last_row[ICTUS_MAX_CHANNELS];
    ictus_slot slots[ICTUS_INTAKE_SLOTS];
} ictus_intake;

ictus_error ictus_intake_init(ictus_intake *intake, const ictus_wiring *wiring);

/* Adds a row, and returns where its counts go: one of up to 24 bits for each input in use. Write
 * them before the main loop runs again. `tick` is in microseconds, and wraps at 2^30.
 *
 * Returns NULL if the row is not kept. That is so when the ring is full, and for the first row
 * after a gap: its interrupt was late, so the next conversion may have torn it. */
int32_t *ictus_intake_add(ictus_intake *intake, uint32_t flags, uint32_t tick);

/* Call this around work that stops the sampling, such as a flash erase. The gap, if it lasts 0.88 s
 * at most, is bridged: filled with the last row. It does not count as a fault, because
 * writing that to the log would cause another gap. */
void ictus_intake_bridge(ictus_intake *intake, bool on);

/* Writes up to `most` rows of channels and returns their number. Lost samples are ICTUS_MISSING. */
int ictus_intake_pull(ictus_intake *intake, int32_t *rows, int most);

#endif
