/* Start-up, clock, serial line and files of the emulated Cortex-M4. See board.h. */
#include "board.h"
#include <string.h>

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define UART_DATA REGISTER(0x40004000)
#define UART_STATE REGISTER(0x40004004)
#define UART_CONTROL REGISTER(0x40004008)
#define UART_INTERRUPTS REGISTER(0x4000400C)
#define UART_DIVIDER REGISTER(0x40004010)
#define TIMER_CONTROL REGISTER(0x40000000)
#define TIMER_VALUE REGISTER(0x40000004)
#define TIMER_RELOAD REGISTER(0x40000008)
#define SYSTICK_CONTROL REGISTER(0xE000E010)
#define SYSTICK_RELOAD REGISTER(0xE000E014)
#define ENABLE_INTERRUPTS REGISTER(0xE000E100)
#define PEND_INTERRUPTS REGISTER(0xE000E200)
#define RESET_CONTROL REGISTER(0xE000ED0C)
#define COPROCESSOR_ACCESS REGISTER(0xE000ED88)

#define RECEIVE_BYTES 512 /* As on a Pico. */
#define STACK_PAINT 0x5AC3A55A

extern uint32_t stack_bottom[], stack_top[];

static volatile uint8_t received[RECEIVE_BYTES];
static volatile uint32_t head, tail;

uint32_t board_ticks(void) {
    return ~TIMER_VALUE;
}

/* A full buffer leaves the byte in the UART, which holds the sender back, as USB does. */
static void on_byte(void) {
    UART_INTERRUPTS = 2;
    while (UART_STATE & 2 && head - tail < RECEIVE_BYTES) {
        received[head++ % RECEIVE_BYTES] = (uint8_t)UART_DATA;
    }
}

bool board_readable(void) {
    return head != tail;
}

uint8_t board_read(void) {
    uint8_t byte = received[tail % RECEIVE_BYTES];
    if (head - tail++ >= RECEIVE_BYTES - 1) {
        PEND_INTERRUPTS = 1;
    }
    return byte;
}

bool board_writable(void) {
    return !(UART_STATE & 1);
}

void board_write(uint8_t byte) {
    while (!board_writable()) {
    }
    UART_DATA = byte;
}

void board_wait(uint32_t milliseconds) {
    uint32_t start = board_ticks();
    SYSTICK_RELOAD = BOARD_TICKS_PER_MS;
    SYSTICK_CONTROL = 7;
    while (!board_readable() && board_ticks() - start < milliseconds * BOARD_TICKS_PER_MS) {
        __asm__ volatile("wfi");
    }
    SYSTICK_CONTROL = 0;
}

size_t board_stack_peak(void) {
    const uint32_t *word = stack_bottom;
    while (*word == STACK_PAINT) {
        word++;
    }
    return 4 * (size_t)(stack_top - word);
}

const uint8_t *board_file(const char *name, size_t *size) {
    for (const uint32_t *entry = BOARD_IMAGE; entry[0];) {
        const uint32_t *content = entry + 2 + (entry[0] + 3) / 4;
        if (entry[0] == strlen(name) && memcmp(entry + 2, name, entry[0]) == 0) {
            *size = entry[1];
            return (const uint8_t *)content;
        }
        entry = content + (entry[1] + 3) / 4;
    }
    return NULL;
}

/* With -no-reboot, a reset ends the emulator. */
void board_stop(void) {
    RESET_CONTROL = 0x05FA0004;
    for (;;) {
    }
}

static void on_fault(void) {
    for (const char *text = "\nhard fault\n"; *text; text++) {
        board_write((uint8_t)*text);
    }
    board_stop();
}

static void on_tick(void) {
}

/* The emulator loads the data and zeroes the rest, so there is nothing to copy. */
void on_reset(void) {
    COPROCESSOR_ACCESS = 0xF << 20;
    for (volatile uint32_t *word = stack_bottom; (uintptr_t)word < (uintptr_t)stack_top - 256;
         word++) {
        *word = STACK_PAINT;
    }
    TIMER_RELOAD = TIMER_VALUE = UINT32_MAX;
    TIMER_CONTROL = 1;
    UART_DIVIDER = 16;
    UART_CONTROL = 1 | 2 | 8;
    ENABLE_INTERRUPTS = 1;
    main();
    board_stop();
}

static const struct {
    uint32_t *stack;
    void (*handlers[16])(void);
} vectors __attribute__((section(".vectors"), used)) = {
    stack_top, {on_reset, on_fault, on_fault, [14] = on_tick, [15] = on_byte}};
