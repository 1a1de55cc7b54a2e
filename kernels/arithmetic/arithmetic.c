/* Logarithms and division in integers, and the operations that a Cortex-M0+ lacks. */
#include "arithmetic/lanes.h"
#include "arithmetic/tables.h"

#ifdef ICTUS_NARROW
int ictus_bit_length(uint32_t value) {
    int length = 0;
    ALWAYS_UNROLLED(5)
    for (int step = 16; step > 0; step >>= 1) {
        if (value >> step) {
            value >>= step;
            length += step;
        }
    }
    return length + (int)value;
}

uint32_t ictus_divide32(uint32_t numerator, uint32_t denominator) {
    uint32_t quotient = 0;
    int bit = ictus_bit_length(numerator) - ictus_bit_length(denominator);
    if (bit >= 0) {
        denominator <<= bit;
        do {
            quotient <<= 1;
            if (numerator >= denominator) {
                numerator -= denominator;
                quotient++;
            }
            denominator >>= 1;
        } while (--bit >= 0);
    }
    return quotient;
}

int64_t ictus_multiply(int32_t a, int32_t b) {
    int32_t a_low = a & 0xFFFF, a_high = a >> 16, b_low = b & 0xFFFF, b_high = b >> 16;
    uint32_t low = (uint32_t)a_low * (uint32_t)b_low;
    int32_t middle = a_high * b_low + (int32_t)(low >> 16);
    int32_t carried = a_low * b_high + (middle & 0xFFFF);
    int32_t high = a_high * b_high + (middle >> 16) + (carried >> 16);
    return (int64_t)((uint64_t)(uint32_t)high << 32 | (uint32_t)a * (uint32_t)b);
}
#endif

int32_t ictus_log2_fine(uint32_t value) {
    if (value == 0) {
        return 0;
    }
    int whole = ictus_bit_length(value) - 1;
    uint32_t mantissa = value << (31 - whole), between = (mantissa >> 9) & 0xFFFF;
    const uint32_t *entry = &ictus_log2_table[(mantissa >> 25) & 63];
    uint32_t step = entry[1] - entry[0], coarse = step >> 4;
#ifdef ICTUS_NARROW
    uint32_t chord = (coarse * between + (((step & 15) * between) >> 4)) >> 12;
#else
    uint32_t chord = (uint32_t)((uint64_t)step * (between << 16) >> 32);
#endif
    /* The curve lies above its chord by about t (1 - t) step^2 ln(2) / 2. */
    uint32_t bend = (((coarse * coarse) >> 16) * 22713) >> 12;
    uint32_t bulge = (bend * ((between * (65536 - between)) >> 16)) >> 20;
    return (whole << 24) + (int32_t)(entry[0] + chord + bulge);
}

int32_t ictus_log2(uint32_t value) {
    return (ictus_log2_fine(value) + 128) >> 8;
}

#if LANES > 1
ICTUS_INLINE __m128i two_entries(int first, int second) {
    return _mm_unpacklo_epi64(_mm_loadl_epi64((const void *)(ictus_log2_table + first)),
                              _mm_loadl_epi64((const void *)(ictus_log2_table + second)));
}

ICTUS_INLINE lanes product_down(lanes a, lanes b, int shift) {
    return _mm256_srli_epi32(_mm256_mullo_epi32(a, b), shift);
}

/* ictus_log2_fine, step for step. */
ICTUS_INLINE lanes log2_of_lanes(lanes value) {
    value = _mm256_max_epu32(value, lanes_of(1));
    /* A float's exponent finds the top bit. With the next bit cleared, it cannot round up. */
    lanes sparse = _mm256_andnot_si256(_mm256_srli_epi32(value, 1), value);
    lanes exponent = _mm256_srli_epi32(_mm256_castps_si256(_mm256_cvtepi32_ps(sparse)), 23);
    lanes whole = _mm256_min_epi32(_mm256_sub_epi32(exponent, lanes_of(127)), lanes_of(31));
    value = _mm256_sllv_epi32(value, _mm256_sub_epi32(lanes_of(31), whole));
    lanes between = _mm256_and_si256(_mm256_srli_epi32(value, 9), lanes_of(0xFFFF));
    int32_t places[LANES];
    lanes_store(places, _mm256_and_si256(_mm256_srli_epi32(value, 25), lanes_of(63)));
    /* Each entry is loaded with the next, which is quicker than gathering them apart. */
    lanes entries[2];
    for (int half = 0; half < 2; half++) {
        const int32_t *at = places + 2 * half;
        entries[half] = _mm256_set_m128i(two_entries(at[4], at[5]), two_entries(at[0], at[1]));
        entries[half] = _mm256_shuffle_epi32(entries[half], 0xD8);
    }
    lanes entry = _mm256_unpacklo_epi64(entries[0], entries[1]);
    lanes step = _mm256_sub_epi32(_mm256_unpackhi_epi64(entries[0], entries[1]), entry);
    lanes coarse = _mm256_srli_epi32(step, 4), rest = _mm256_and_si256(step, lanes_of(15));
    lanes chord = lanes_add(_mm256_mullo_epi32(coarse, between), product_down(rest, between, 4));
    lanes bend = product_down(product_down(coarse, coarse, 16), lanes_of(22713), 12);
    lanes arch = product_down(between, _mm256_sub_epi32(lanes_of(65536), between), 16);
    lanes fraction = lanes_add(_mm256_srli_epi32(chord, 12), product_down(bend, arch, 20));
    return lanes_add(lanes_add(_mm256_slli_epi32(whole, 24), entry), fraction);
}
#endif

void ictus_log2_each(const uint32_t *values, int count, int32_t *logarithms) {
    int i = 0;
#if LANES > 1
    for (; i + LANES <= count; i += LANES) {
        lanes_store(logarithms + i, log2_of_lanes(lanes_load((const int32_t *)values + i)));
    }
#endif
    for (; i < count; i++) {
        logarithms[i] = ictus_log2_fine(values[i]);
    }
}

#if UINTPTR_MAX > UINT32_MAX && VECTORISED

uint32_t ictus_divide(uint64_t numerator, uint32_t denominator) {
    return (uint32_t)(numerator / denominator);
}

#else

/* One 16-bit digit of a long division by a divisor whose top bit is set. */
ICTUS_INLINE uint32_t divide_digit(uint32_t *remainder, uint32_t next, uint32_t divisor) {
    uint32_t top = divisor >> 16;
    uint32_t digit = ictus_divide32(*remainder, top);
    uint32_t rest = *remainder - digit * top;
    while (rest >> 16 == 0 && (digit >> 16 || digit * (divisor & 0xFFFF) > (rest << 16 | next))) {
        digit--;
        rest += top;
    }
    *remainder = (*remainder << 16 | next) - digit * divisor;
    return digit;
}

uint32_t ictus_divide(uint64_t numerator, uint32_t denominator) {
    int up = 32 - ictus_bit_length(denominator);
    uint32_t low = (uint32_t)numerator;
    uint32_t remainder = (uint32_t)(numerator >> 32) << up | (low >> 1) >> (31 - up);
    low <<= up;
    denominator <<= up;
    uint32_t high_digit = divide_digit(&remainder, low >> 16, denominator);
    return high_digit << 16 | divide_digit(&remainder, low & 0xFFFF, denominator);
}

#endif
