/* papers/histogram_entropy.c with a table of count * log2(count), which many rows can share. */
#include "host/rows.h"

#ifdef ICTUS_ROWS

#define TABLED 4096 /* Counts. With more, the table would not stay in the nearest cache. */

static void fill_table(uint64_t *weighted) {
    for (uint32_t first = 0; first < TABLED; first += 64) {
        uint32_t counts[64];
        int32_t logarithms[64];
        for (uint32_t i = 0; i < 64; i++) {
            counts[i] = first + i;
        }
        ictus_log2_each(counts, 64, logarithms);
        for (uint32_t i = 0; i < 64; i++) {
            weighted[first + i] = (uint64_t)counts[i] * (uint32_t)logarithms[i];
        }
    }
}

size_t ictus_histogram_entropy_rows(const uint32_t *counts, size_t rows, int bins,
                                    int32_t *entropies) {
    uint64_t table[TABLED];
    if (rows * (size_t)bins < 4 * TABLED || bins > INT32_MAX / TABLED) {
        return 0;
    }
    fill_table(table);
    for (size_t row = 0; row < rows; row++, counts += bins) {
        uint32_t total = 0, all_bits = 0;
        for (int i = 0; i < bins; i++) {
            total += counts[i];
            all_bits |= counts[i];
        }
        if (all_bits >= TABLED || !total) {
            if (ictus_band_power(counts, 0, bins) > INT32_MAX) {
                return row;
            }
            entropies[row] = ictus_histogram_entropy(counts, bins);
            continue;
        }
        uint64_t weighted = 0;
        ALWAYS_UNROLLED(8)
        for (int i = 0; i < bins; i++) {
            weighted += table[counts[i]];
            __asm__("" : "+r"(weighted)); /* As vectors, the table's loads would be slower. */
        }
        entropies[row] = ictus_log2_fine(total) - (int32_t)(weighted / total);
    }
    return rows;
}

#endif
