/* The Shannon entropy of a histogram. */
#include "arithmetic/lanes.h"
#include "arithmetic/tables.h"

#define TABLED (ICTUS_SPECIALISE ? 128 : 1)

/* ictus_log2_fine of a count under TABLED, as most are. It falls on an entry of the table. */
ICTUS_INLINE int32_t tabled_log2(uint32_t count) {
    int zeros = 32 - ictus_bit_length(count);
    return (31 << 24) + (int32_t)ictus_log2_table[count << zeros >> 25 & 63] - (zeros << 24);
}

/* log2(total) - sum(count * log2(count)) / total, which needs one division in all. */
int32_t ictus_histogram_entropy(const uint32_t *counts, int bins) {
    uint64_t weighted = 0;
    uint32_t total = 0;
    int i = 0;
#if LANES > 1
    for (int count; (count = min32(bins - i, 64) & -LANES) > 0; i += count) {
        int32_t logarithms[64];
        ictus_log2_each(counts + i, count, logarithms);
        for (int k = 0; k < count; k++) {
            total += counts[i + k];
            weighted += (uint64_t)counts[i + k] * (uint32_t)logarithms[k];
        }
    }
#endif
    const uint32_t *next = counts + i, *end = counts + bins;
    if (i < bins) {
        do {
            uint32_t count = *next++;
            total += count;
            if (count) {
                int32_t logarithm = count < TABLED ? tabled_log2(count) : ictus_log2_fine(count);
                weighted += (uint64_t)ictus_multiply((int32_t)count, logarithm);
            }
        } while (next != end);
    }
    return total ? ictus_log2_fine(total) - (int32_t)ictus_divide(weighted, total) : 0;
}
