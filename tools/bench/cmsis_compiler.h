/* What CMSIS-DSP expects of CMSIS-Core, mapped to the compiler's own DSP instructions. */
#ifndef CMSIS_COMPILER_H
#define CMSIS_COMPILER_H

#include <arm_acle.h>
#include <stdint.h>

#define __STATIC_FORCEINLINE static inline __attribute__((always_inline))
#define __STATIC_INLINE static inline
#define __ALIGNED(bytes) __attribute__((aligned(bytes)))
#define __WEAK __attribute__((weak))
#define __ASM __asm__

#define __CLZ(value) ((value) ? __builtin_clz(value) : 32)
#define __SSAT(value, bits) ((int32_t)__builtin_arm_ssat(value, bits))
#define __USAT __builtin_arm_usat
#define __QADD __qadd
#define __QSUB __qsub
#define __QADD8 __qadd8
#define __QSUB8 __qsub8
#define __QADD16 __qadd16
#define __QSUB16 __qsub16
#define __SHADD16 __shadd16
#define __SHSUB16 __shsub16
#define __QASX __qasx
#define __QSAX __qsax
#define __SHASX __shasx
#define __SHSAX __shsax
#define __SMUAD __smuad
#define __SMUADX __smuadx
#define __SMUSD __smusd
#define __SMUSDX __smusdx
#define __SMLAD __smlad
#define __SMLADX __smladx
#define __SMLSDX __smlsdx
#define __SMLALD __smlald
#define __SMLALDX __smlaldx
#define __SXTB16 __sxtb16

/* arm_acle.h has none for these three. */
#define TWO_OPERANDS(text, a, b, third, constraint)                                                \
    __extension__({                                                                                \
        int32_t result;                                                                            \
        __asm__(text : "=r"(result) : "r"(a), "r"(b), constraint(third));                          \
        result;                                                                                    \
    })
#define __PKHBT(a, b, shift) TWO_OPERANDS("pkhbt %0, %1, %2, lsl %3", a, b, shift, "I")
#define __PKHTB(a, b, shift)                                                                       \
    ((shift) ? TWO_OPERANDS("pkhtb %0, %1, %2, asr %3", a, b, (shift) | !(shift), "I")             \
             : __PKHBT(b, a, 0))
#define __SMMLA(a, b, sum) TWO_OPERANDS("smmla %0, %1, %2, %3", a, b, sum, "r")

#endif
