/* What GCC and Clang offer beyond C99. Any other compiler gets plain C, which gives the same bits.
 */
#ifndef ICTUS_COMPILER_H
#define ICTUS_COMPILER_H

#ifdef __GNUC__

#define ICTUS_INLINE static inline __attribute__((always_inline, unused))
#define NOT_INLINED __attribute__((noinline))
#define SELDOM_CALLED __attribute__((noinline, cold))
#define WORD_ALIGNED __attribute__((aligned(4)))
/* Within this module, so that its address needs no table of addresses. */
#define HIDDEN __attribute__((visibility("hidden")))
#define LIKELY(condition) __builtin_expect(condition, 1)
#define UNLIKELY(condition) __builtin_expect(condition, 0)
#define PRAGMA(text) _Pragma(#text)
#define ALWAYS_UNROLLED(times) PRAGMA(GCC unroll times)
/* A type through which memory of any other type may be read and written. */
#define MAY_ALIAS __attribute__((may_alias))

#else

#define ICTUS_INLINE static inline
#define NOT_INLINED
#define SELDOM_CALLED
#define WORD_ALIGNED /* Plain C reads samples one at a time. */
#define HIDDEN
#define LIKELY(condition) (condition)
#define UNLIKELY(condition) (condition)
#define ALWAYS_UNROLLED(times)
#define MAY_ALIAS

#endif

/* All assembly and all intrinsics are used only under the names that are defined here. */
#if defined(__GNUC__) && !defined(ICTUS_NO_ASSEMBLY)

/* The compiler moves no use of memory across it. */
#define BARRIER() __asm__ volatile("" ::: "memory")

#ifdef __thumb__
#define ICTUS_THUMB
#endif
#ifdef __ARM_ARCH_6M__
#define ICTUS_ARMV6M
#endif
#ifdef __ARM_FEATURE_SAT
#define ICTUS_SATURATING
#endif
/* The 32-bit ARM instruction set has the same DSP instructions, but a stricter `ldrd`. */
#if defined(__ARM_FEATURE_DSP) && defined(__thumb2__)
#define ICTUS_DSP
#endif
#ifdef __AVX2__
#define ICTUS_AVX2
#endif

#else

#define BARRIER() call_unknown_function()

static inline void do_nothing(void) {
}

/* The compiler cannot know what a volatile pointer calls, and so what memory that uses. */
ICTUS_INLINE void call_unknown_function(void) {
    void (*volatile function)(void) = do_nothing;
    function();
}

#endif

#endif
