#include "intake.h"
#include "fixed.h"

#define PERIOD 4000
#define TICK_MASK 0x3FFFFFFF
#define EARLINESS 500 /* An interrupt may follow a late one this much sooner than a period. */
#define MOST_EXCUSED 125

ictus_error ictus_intake_init(ictus_intake *intake, const ictus_wiring *wiring) {
    if (!within(wiring->channels, 1, ICTUS_MAX_CHANNELS) || !within(wiring->multiplier, 1, 24)) {
        return ICTUS_BAD_ARGUMENT;
    }
    for (int c = 0; c < wiring->channels; c++) {
        if (!within(wiring->plus[c], 1, 8) || wiring->minus[c] > 8) {
            return ICTUS_BAD_ARGUMENT;
        }
    }
    for (size_t i = 0; i < sizeof *intake; i++) {
        ((uint8_t *)intake)[i] = 0;
    }
    for (size_t i = 0; i < sizeof *wiring; i++) {
        ((uint8_t *)&intake->wiring)[i] = ((const uint8_t *)wiring)[i];
    }
    for (int c = 0; c < ICTUS_MAX_CHANNELS; c++) {
        intake->last_row[c] = ICTUS_MISSING;
    }
    return ICTUS_OK;
}

void ictus_intake_push(ictus_intake *intake, const uint8_t *frame, int length, uint32_t tick) {
    uint32_t elapsed = intake->started ? (tick - intake->last_tick) & TICK_MASK : PERIOD;
    uint32_t periods = 1;
    if (length == 0) {
        periods = ictus_divide32(elapsed, PERIOD);
        tick -= elapsed - periods * PERIOD;
    } else if (elapsed >= 2 * PERIOD - EARLINESS) {
        periods = ictus_divide32(elapsed + EARLINESS, PERIOD);
    }
    intake->started = true;
    intake->last_tick = tick;
    intake->missed += periods;
    uint32_t head = intake->head;
    if (periods == 0 || head - intake->tail >= ICTUS_INTAKE_SLOTS) {
        return;
    }
    volatile ictus_slot *slot = &intake->slots[head % ICTUS_INTAKE_SLOTS];
    slot->missed = intake->missed - 1;
    slot->excused = intake->excusing && intake->missed <= MOST_EXCUSED;
    slot->frame[0] = 0;
    for (int i = min32(length, ICTUS_SENSOR_FRAME); i-- > 0;) {
        slot->frame[i] = frame[i];
    }
    intake->missed = 0;
    intake->head = head + 1;
}

ICTUS_INLINE int32_t input_of(const volatile uint8_t *frame, int input) {
    frame += 3 * input;
    return (int8_t)frame[0] * 65536 + (frame[1] << 8 | frame[2]);
}

/* Returns false for a frame without the status word's fixed bits. */
static bool derive(const ictus_wiring *wiring, const volatile uint8_t *frame, int32_t *row) {
    uint32_t status = (uint32_t)(frame[0] << 16 | frame[1] << 8 | frame[2]);
    bool valid = status >> 20 == 0xC;
    uint32_t loose = ((status >> 12 | status >> 4) & 0xFF) << 1;
    for (int c = 0; c < wiring->channels; c++) {
        int plus = wiring->plus[c], minus = wiring->minus[c];
        int32_t first = input_of(frame, plus), second = minus ? input_of(frame, minus) : 0;
        if (!valid) {
            row[c] = ICTUS_MISSING;
        } else if ((loose >> plus | loose >> minus) & 1) {
            row[c] = ICTUS_LEAD_OFF;
        } else if (abs32(first) >= ICTUS_RAIL || abs32(second) >= ICTUS_RAIL) {
            row[c] = ICTUS_FULL_SCALE;
        } else {
            row[c] =
                clamp32((first - second) * wiring->multiplier, -ICTUS_FULL_SCALE, ICTUS_FULL_SCALE);
        }
    }
    return valid;
}

int ictus_intake_pull(ictus_intake *intake, int32_t *rows, int most) {
    int count = 0, channels = intake->wiring.channels;
    for (; count < most && intake->tail != intake->head; count++, rows += channels) {
        volatile ictus_slot *slot = &intake->slots[intake->tail % ICTUS_INTAKE_SLOTS];
        bool absent = false;
        if (slot->missed) {
            slot->missed--;
            absent = !slot->excused;
            ++*(absent ? &intake->lost : &intake->bridged);
        } else {
            intake->lost += !derive(&intake->wiring, slot->frame, intake->last_row);
            intake->tail++;
        }
        for (int c = 0; c < channels; c++) {
            rows[c] = absent ? ICTUS_MISSING : intake->last_row[c];
        }
    }
    intake->rows += (uint32_t)count;
    return count;
}
