/* Runs the self-test, and then the detector from counts on stdin to windows on stdout. It needs no
 * libc, so one file serves every processor that QEMU emulates. */
#include "ictus.h"
#include "ictus_model.h"

enum { STDIN, STDOUT, STDERR };
void _start(void);

#ifdef __arm__

/* A Cortex-M has no Linux, so it asks QEMU itself, through semihosting. */
enum { OPEN = 0x01, WRITE = 0x05, READ = 0x06, EXIT = 0x20 };
__asm__(".text\n.thumb_func\nsemihost: bkpt 0xAB\n bx lr");
long semihost(long number, const long *arguments);

static long system_call(long first, const void *bytes, long count, long number) {
    static long handles[3];
    if (number == EXIT) {
        return semihost(EXIT, (long[]){0x20026, first});
    }
    if (!handles[first]) {
        const char *name = first == STDIN    ? "/dev/fd/0"
                           : first == STDOUT ? "/dev/fd/1"
                                             : "/dev/fd/2";
        handles[first] = semihost(OPEN, (long[]){(long)name, first == STDIN ? 1 : 9, 9});
    }
    return count - semihost(number, (long[]){handles[first], (long)bytes, count});
}

static void on_reset(void) {
#ifdef __ARM_FP
    *(volatile uint32_t *)0xE000ED88 = 0xF << 20; /* The compiler may keep integers in the FPU. */
#endif
    _start();
}

static void on_fault(void) {
    system_call(2, NULL, 0, EXIT);
}

__attribute__((section(".vectors"))) void (*const vectors[])(void) = {(void (*)(void))0x20010000,
                                                                      on_reset, on_fault, on_fault};

#else

#if defined(__aarch64__)
enum { READ = 63, WRITE = 64, EXIT = 93 };
__asm__(".text\nsystem_call: mov x8, x3\n svc 0\n ret");
#elif defined(__riscv)
enum { READ = 63, WRITE = 64, EXIT = 93 };
__asm__(".text\nsystem_call: mv a7, a3\n ecall\n ret");
#else
enum { READ = 0, WRITE = 1, EXIT = 60 };
__asm__(".text\nsystem_call: mov %rcx, %rax\n syscall\n ret");
#endif
long system_call(long first, const void *bytes, long count, long number);

#endif

void *memset(void *to, int value, size_t count) {
    for (size_t i = 0; i < count; i++) {
        ((char *)to)[i] = (char)value;
    }
    return to;
}

void *memmove(void *to, const void *from, size_t count) {
    for (size_t i = 0; i < count; i++) {
        size_t at = to < from ? i : count - 1 - i;
        ((char *)to)[at] = ((const char *)from)[at];
    }
    return to;
}

void *memcpy(void *to, const void *from, size_t count) {
    return memmove(to, from, count);
}

#ifdef __arm__
#define ARM_HELPERS(suffix)                                                                        \
    void __aeabi_memcpy##suffix(void *to, const void *from, size_t count) {                        \
        memmove(to, from, count);                                                                  \
    }                                                                                              \
    void __aeabi_memclr##suffix(void *to, size_t count) {                                          \
        memset(to, 0, count);                                                                      \
    }
ARM_HELPERS()
ARM_HELPERS(4)
ARM_HELPERS(8)
#endif

#define CHANNELS 4
static ictus_self_test_scratch scratch;
static ICTUS_PIPELINE_STORAGE(CHANNELS) storage;
static int32_t counts[ICTUS_HOP_INPUT * CHANNELS];

static int run(void) {
    const char *wrong = ictus_self_test(&scratch);
    for (const char *letter = wrong; letter && *letter; letter++) {
        system_call(STDERR, letter, 1, WRITE);
    }
    ictus_pipeline *pipeline = (ictus_pipeline *)&storage;
    if (wrong || ictus_pipeline_init(pipeline, sizeof storage, ictus_model_file,
                                     sizeof ictus_model_file, CHANNELS, 0)) {
        return 1;
    }
    while (system_call(STDIN, counts, sizeof counts, READ) == sizeof counts) {
        ictus_window window;
        ictus_pipeline_run(pipeline, counts, ICTUS_HOP_INPUT, &window, NULL);
        system_call(STDOUT, &window, sizeof window, WRITE);
    }
    return 0;
}

#ifdef __x86_64__
__attribute__((force_align_arg_pointer))
#endif
void _start(void) {
    system_call(run(), NULL, 0, EXIT);
}
