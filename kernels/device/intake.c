/* The ring that carries samples from a sensor's interrupt to the main loop. See intake.h. */
#include "device/intake.h"
#include "arithmetic/fixed.h"

#define PERIOD 4000
#define TICK_MASK 0x3FFFFFFF
#define EARLINESS 500    /* An interrupt may follow a late one this much sooner than a period. */
#define MOST_BRIDGED 220 /* One write can need two erases in a row, of up to 400 ms each. */
#define UNTIL_FURTHER_NOTICE 255
#define ROWS_AFTER_GAP 3 /* A gap is stored with the first row that is kept after it. */

/* Keeps the compiler from moving a slot's use past the index that hands it to the other side. */
#define HAND_OVER() BARRIER()

/* With a copy of another row or, if that is NULL, with missing samples. */
SELDOM_CALLED static void fill_row(int32_t *row, int channels, const int32_t *from) {
    for (int c = 0; c < channels; c++) {
        row[c] = from ? from[c] : ICTUS_MISSING;
    }
}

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
    fill_row(intake->last_row, ICTUS_MAX_CHANNELS, NULL);
    return ICTUS_OK;
}

int32_t *ictus_intake_add(ictus_intake *intake, uint32_t flags, uint32_t tick) {
    uint32_t elapsed = intake->started ? (tick - intake->last_tick) & TICK_MASK : PERIOD;
    uint32_t periods = 1;
    bool late = false;
    if (flags == ICTUS_ROW_ABSENT) {
        periods = ictus_divide32(elapsed, PERIOD);
        tick -= elapsed - periods * PERIOD;
    } else if (elapsed >= 2 * PERIOD - EARLINESS) {
        periods = ictus_divide32(elapsed + EARLINESS, PERIOD);
        late = true;
    } else if (intake->dropped && elapsed < EARLINESS) {
        periods = 0; /* The late row was counted as this one. */
    }
    uint32_t bridging = intake->bridging;
    if (bridging && bridging != UNTIL_FURTHER_NOTICE) {
        intake->bridging = (uint8_t)(bridging - 1);
    }
    intake->dropped = late;
    intake->started = true;
    intake->last_tick = tick;
    intake->missed += periods;
    uint32_t head = intake->head;
    if (periods == 0 || late || head - intake->tail >= ICTUS_INTAKE_SLOTS) {
        return NULL;
    }
    ictus_slot *slot = &intake->slots[head % ICTUS_INTAKE_SLOTS];
    slot->missed = intake->missed - 1;
    slot->bridged = bridging && intake->missed <= MOST_BRIDGED;
    slot->flags = (uint16_t)flags;
    intake->missed = 0;
    intake->head = head + 1;
    return slot->counts;
}

void ictus_intake_bridge(ictus_intake *intake, bool on) {
    intake->bridging = on ? UNTIL_FURTHER_NOTICE : ROWS_AFTER_GAP;
}

/* For a row with a bad channel: marks the loose ones, and finds which inputs are to blame and
 * whether the reference is. Its sensor may say so, or it may show as several inputs all at one rail
 * with none of them loose. */
SELDOM_CALLED static void find_bad_inputs(ictus_intake *intake, const ictus_slot *slot,
                                          int32_t *row) {
    const ictus_wiring *wiring = &intake->wiring;
    uint32_t loose = slot->flags, used = 0, high = 0, low = 0;
    for (int c = 0; c < wiring->channels; c++) {
        uint32_t inputs = (1u << wiring->plus[c] | 1u << wiring->minus[c]) >> 1;
        used |= inputs;
        row[c] = loose & (inputs | ICTUS_ROW_NO_REFERENCE) ? ICTUS_LEAD_OFF : row[c];
    }
    for (int i = 0; used >> i; i++) {
        int32_t count = used >> i & 1 ? slot->counts[i] : 0;
        high |= (uint32_t)(count >= ICTUS_RAIL) << i;
        low |= (uint32_t)(count <= -ICTUS_RAIL) << i;
    }
    bool together = (high == used || low == used) && used & (used - 1) && !loose;
    if (loose & ICTUS_ROW_NO_REFERENCE || (wiring->common_reference && together)) {
        intake->reference_off_rows = (uint8_t)min32(intake->reference_off_rows + 1, UINT8_MAX);
    }
    intake->bad_inputs |= (uint8_t)(loose | high | low);
}

/* Returns whether any channel is railed. */
NOT_INLINED static bool derive(const ictus_wiring *wiring, const int32_t *counts, int32_t *row) {
    const uint8_t *plus = wiring->plus, *minus = wiring->minus, *end = plus + wiring->channels;
    bool railed = false;
    do {
        int32_t value = counts[*plus - 1];
        if (*minus) {
            int32_t second = counts[*minus - 1];
            value = LIKELY(is_usable(value) && is_usable(second)) ? value - second : ICTUS_RAIL;
        }
        minus++;
        value *= wiring->multiplier;
        if (UNLIKELY(!is_usable(value))) {
            value = ICTUS_FULL_SCALE;
            railed = true;
        }
        *row++ = value;
    } while (++plus != end);
    return railed;
}

int ictus_intake_pull(ictus_intake *intake, int32_t *rows, int most) {
    int count = 0, channels = intake->wiring.channels;
    uint32_t tail = intake->tail, head = intake->head;
    const int32_t *last = intake->last_row;
    HAND_OVER();
    for (; count < most && tail != head; count++, rows += channels) {
        ictus_slot *slot = &intake->slots[tail % ICTUS_INTAKE_SLOTS];
        if (UNLIKELY(slot->missed > 0)) {
            slot->missed--;
            ++*(slot->bridged ? &intake->bridged : &intake->lost);
            fill_row(rows, channels, slot->bridged ? last : NULL);
        } else {
            if (UNLIKELY(slot->flags >= ICTUS_ROW_GARBLED)) {
                fill_row(rows, channels, NULL);
                intake->lost++;
            } else if (UNLIKELY(derive(&intake->wiring, slot->counts, rows) || slot->flags)) {
                find_bad_inputs(intake, slot, rows);
            }
            last = rows;
            tail++;
        }
    }
    fill_row(intake->last_row, channels, last);
    HAND_OVER();
    intake->tail = tail;
    intake->rows += (uint32_t)count;
    return count;
}
