/* products.c for the Cortex-M0+. Its multiplications reach only eight registers, and compilers
 * spill the sums to the stack. Here they stay in the upper registers, which additions do reach. */
#include "arithmetic/products.h"

#ifdef ICTUS_ARMV6M

#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wunused-parameter"

#define ASSEMBLY __attribute__((naked))
#define BEGIN ".syntax unified\n push {r4-r7, lr}\n"
#define END "pop {r4-r7, pc}\n"
#define SAVE_UPPER "mov r4, r8\n mov r5, r9\n mov r6, r10\n mov r7, r11\n push {r4-r7}\n"
#define RESTORE_UPPER "pop {r4-r7}\n mov r8, r4\n mov r9, r5\n mov r10, r6\n mov r11, r7\n"
#define CLEAR_UPPER "movs r7, #0\n mov r8, r7\n mov r9, r7\n mov r10, r7\n mov r11, r7\n"

/* clang-format off */

#define PRODUCT \
    "ldrsh r5, [r0, r2]\n ldrsh r6, [r1, r2]\n muls r5, r6\n" \
    "adds r3, r5\n asrs r5, #16\n adds r4, r5\n"

/* r3 sums the products and wraps, and r4 sums their upper halves. The two give the exact sum, since
 * the lower halves of up to 65,536 products add up to under 2^32. */
ASSEMBLY static int64_t dot_in_halves(const int16_t *a, const int16_t *b, int length) {
    __asm__(BEGIN
            "movs r3, #0\n movs r4, #0\n lsls r2, r2, #1\n"
            "lsrs r5, r2, #2\n bcs 2f\n b 3f\n" /* An odd length enters the loop halfway. */
            "1:" PRODUCT "2: subs r2, #2\n" PRODUCT
            "3: subs r2, #2\n bpl 1b\n"
            "asrs r1, r4, #16\n lsls r0, r4, #16\n subs r3, r0\n"
            "movs r2, #0\n adds r0, r3\n adcs r1, r2\n"
            END);
}

#define ROW(row, sum) "ldrsh r7, [" row ", r3]\n muls r7, r6\n add " sum ", r7\n"

/* r3 is the offset in every row, and counts down. r6 is the shared sample. */
ASSEMBLY void ictus_dot_four(const int16_t *shared, const int16_t *rows, int stride, int length,
                             int32_t *sums) {
    __asm__(BEGIN SAVE_UPPER CLEAR_UPPER
            "lsls r6, r2, #1\n adds r2, r1, r6\n adds r4, r2, r6\n adds r5, r4, r6\n"
            "lsls r3, #1\n subs r3, #2\n"
            "1: .rept 4\n ldrsh r6, [r0, r3]\n"
            ROW("r1", "r8") ROW("r2", "r9") ROW("r4", "r10") ROW("r5", "r11")
            "subs r3, #2\n .endr\n bpl 1b\n"
            "ldr r4, [sp, #36]\n"
            "mov r0, r8\n mov r1, r9\n mov r2, r10\n mov r3, r11\n stm r4!, {r0-r3}\n"
            RESTORE_UPPER END);
}

#define LAG(later, sum) "muls " later ", r4\n add " sum ", " later "\n"

/* r0 walks over the samples, r1 over the eight that follow by the lags, and r4 is the sample. */
ASSEMBLY void ictus_eight_wide_lags(const int32_t *signal, int first_lag, int32_t *sums) {
    __asm__(BEGIN SAVE_UPPER CLEAR_UPPER
            "lsls r1, #2\n adds r1, r0\n movs r3, #128\n lsls r3, #2\n adds r3, r0\n push {r2, r3}\n"
            "mov r12, r7\n mov lr, r7\n movs r2, #0\n movs r3, #0\n"
            "1: .rept 4\n ldm r0!, {r4}\n"
            "ldm r1!, {r5-r7}\n" LAG("r5", "r2") LAG("r6", "r3") LAG("r7", "r8")
            "ldm r1!, {r5-r7}\n" LAG("r5", "r9") LAG("r6", "r10") LAG("r7", "r11")
            "ldm r1!, {r5-r6}\n" LAG("r5", "r12") LAG("r6", "lr")
            "subs r1, #28\n .endr\n"
            "ldr r4, [sp, #4]\n cmp r1, r4\n blo 1b\n"
            "pop {r0, r1}\n mov r4, r8\n mov r5, r9\n stm r0!, {r2-r5}\n"
            "mov r2, r10\n mov r3, r11\n mov r4, r12\n mov r5, lr\n stm r0!, {r2-r5}\n"
            RESTORE_UPPER END);
}

/* clang-format on */

#pragma GCC diagnostic pop

int64_t ictus_dot(const int16_t *a, const int16_t *b, int length) {
    int64_t sum = 0;
    for (int done = 0; done < length; done += 1 << 15) {
        sum += dot_in_halves(a + done, b + done, min32(length - done, 1 << 15));
    }
    return sum;
}

#endif
