/* Scalar primitives. Each has a portable form, and gives the same bits on every processor. */
#ifndef ICTUS_FIXED_H
#define ICTUS_FIXED_H

#include "arithmetic/compiler.h"
#include "ictus.h"

typedef char ictus_shifts_keep_the_sign[(-2 >> 1) == -1 ? 1 : -1];

/* The Cortex-M0+ has no divide, count-leading-zeros or long multiply, and a native module cannot
 * call libgcc for them. Define this on any processor to test its arithmetic. */
#if defined(__ARM_ARCH_6M__) && !defined(ICTUS_NARROW)
#define ICTUS_NARROW
#endif

/* Unrolling, and copies of a loop for the usual arguments, pay only where registers are plenty. */
#ifdef ICTUS_NARROW
#define UNROLLED(times)
#define ICTUS_SPECIALISE 0
#define ICTUS_INLINE_IF_WIDE NOT_INLINED static
#else
#define UNROLLED(times) ALWAYS_UNROLLED(times)
#define ICTUS_SPECIALISE 1
#define ICTUS_INLINE_IF_WIDE ICTUS_INLINE
#endif

/* Has a value in a register, and up to date, before anything more is loaded. Otherwise the compiler
 * loads all that an unrolled loop needs first, and a microcontroller runs out of registers. */
#ifdef ICTUS_THUMB
#define SETTLE(value) __asm__ volatile("" : "+r"(value) : : "memory")
#else
#define SETTLE(value)
#endif

/* Whether the compiler can turn plain loops into vector instructions. */
#if (defined(__SSE2__) || defined(__ARM_NEON)) && !defined(ICTUS_NARROW)
#define VECTORISED 1
#else
#define VECTORISED 0
#endif

/* A loop over samples, in either order. The Cortex-M0+ loads a signed sample only from a base plus
 * an offset in bytes, so that offset is the loop's counter, and runs down to zero. */
#if VECTORISED
#define EACH_OFFSET(at, length) for (int at = 0; at < (length); at++)
#define SAMPLE_AT(samples, at) ((samples)[at])
#define PLACE_AT(samples, at) ((samples)[at])
#else
#define EACH_OFFSET(at, length) for (int at = 2 * (length); (at -= 2) >= 0;)
#define SAMPLE_AT(samples, at) (*(const int16_t *)(const void *)((const char *)(samples) + (at)))
#define PLACE_AT(samples, at) (*(int16_t *)(void *)((char *)(samples) + (at)))
#endif

ICTUS_INLINE int32_t min32(int32_t a, int32_t b) {
    return a < b ? a : b;
}

ICTUS_INLINE int32_t max32(int32_t a, int32_t b) {
    return a > b ? a : b;
}

ICTUS_INLINE int32_t clamp32(int32_t value, int32_t low, int32_t high) {
    return min32(max32(value, low), high);
}

ICTUS_INLINE bool within(int32_t value, int32_t low, int32_t high) {
    return value >= low && value <= high;
}

/* The value must not be INT32_MIN. */
ICTUS_INLINE int32_t abs32(int32_t value) {
    return value < 0 ? -value : value;
}

ICTUS_INLINE uint32_t magnitude32(int32_t value) {
    return value < 0 ? 0u - (uint32_t)value : (uint32_t)value;
}

ICTUS_INLINE int32_t saturate16(int32_t value) {
#if defined(ICTUS_SATURATING)
    return (int32_t)__builtin_arm_ssat(value, 16);
#elif defined(ICTUS_NARROW)
    return LIKELY(value == (int16_t)value) ? value : (value >> 31) ^ INT16_MAX;
#else
    return clamp32(value, INT16_MIN, INT16_MAX);
#endif
}

ICTUS_INLINE int32_t saturate32(int64_t value) {
    return LIKELY(value == (int32_t)value) ? (int32_t)value : (int32_t)(value >> 63) ^ INT32_MAX;
}

#ifdef ICTUS_NARROW
int ictus_bit_length(uint32_t value);
uint32_t ictus_divide32(uint32_t numerator, uint32_t denominator);
int64_t ictus_multiply(int32_t a, int32_t b);
#else
ICTUS_INLINE int ictus_bit_length(uint32_t value) {
/* On RISC-V without the bit-manipulation extension, the builtin is a call of libgcc. */
#if defined(__GNUC__) && (!defined(__riscv) || defined(__riscv_zbb))
    return value ? 32 - __builtin_clz(value) : 0;
#else
    int length = 0;
    for (int step = 16; step > 0; step /= 2) {
        if (value >> step) {
            value >>= step;
            length += step;
        }
    }
    return length + (int)value;
#endif
}

ICTUS_INLINE uint32_t ictus_divide32(uint32_t numerator, uint32_t denominator) {
    return numerator / denominator;
}

ICTUS_INLINE int64_t ictus_multiply(int32_t a, int32_t b) {
    return (int64_t)a * b;
}
#endif

/* (a * b) >> 16, where b fits 16 bits. */
ICTUS_INLINE int32_t multiply_q16(int32_t a, int32_t b) {
#if defined(ICTUS_DSP)
    int32_t product;
    __asm__("smulwb %0, %1, %2" : "=r"(product) : "r"(a), "r"(b));
    return product;
#elif defined(ICTUS_NARROW) || VECTORISED /* Vectors have no quick 64-bit product either. */
    return (a >> 16) * b + (((a & 0xFFFF) * b) >> 16);
#else
    return (int32_t)(((int64_t)a * b) >> 16);
#endif
}

/* sum + multiply_q16(a, b) */
ICTUS_INLINE int32_t add_q16(int32_t sum, int32_t a, int32_t b) {
#if defined(ICTUS_DSP)
    __asm__("smlawb %0, %1, %2, %3" : "=r"(sum) : "r"(a), "r"(b), "r"(sum));
    return sum;
#else
    return sum + multiply_q16(a, b);
#endif
}

typedef int32_t MAY_ALIAS aliasing_word;

/* Sets 32-bit words to zero. They may then be read as 16-bit samples. */
ICTUS_INLINE void clear_words(aliasing_word *words, int count) {
    for (const aliasing_word *end = words + count; words != end;) {
        *words++ = 0;
    }
}

/* An even number of aligned samples, two at a time. */
ICTUS_INLINE void copy_samples(int16_t *restrict to, const int16_t *restrict from, int count) {
#ifdef __GNUC__
    for (int i = 0; i < count / 2; i++) {
        ((aliasing_word *)(void *)to)[i] = ((const aliasing_word *)(const void *)from)[i];
    }
#else
    for (int i = 0; i < 2 * count; i++) {
        ((unsigned char *)to)[i] = ((const unsigned char *)from)[i];
    }
#endif
}

#define ICTUS_CRC_RESIDUE 0x2144DF1C /* The CRC-32 of any bytes that end with their own CRC-32. */

/* Neither railed nor a mark for a missing sample. */
ICTUS_INLINE bool is_usable(int32_t count) {
    return count > -ICTUS_RAIL && count < ICTUS_RAIL;
}

ICTUS_INLINE bool is_aligned(const void *pointer, uintptr_t boundary) {
    return ((uintptr_t)pointer & (boundary - 1)) == 0;
}

#endif
