/* The emulated board. The benchmark programs use its start-up and its clock too. */
#ifndef BOARD_H
#define BOARD_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Loaded by the host: files, each its two lengths, its name and its content, padded to 4 bytes. */
#define BOARD_IMAGE ((const uint32_t *)0x21000000)
#define BOARD_TICKS_PER_MS 25000

int main(void);

/* Ticks of the 25 MHz clock. With -icount shift=0 a tick is 40 instructions. */
uint32_t board_ticks(void);

bool board_readable(void);
bool board_writable(void);
uint8_t board_read(void);
void board_write(uint8_t byte);

/* Sleeps until the time has passed or a byte has come. */
void board_wait(uint32_t milliseconds);

/* The most stack that was ever used, in bytes. */
size_t board_stack_peak(void);

/* A file of the image, or NULL. */
const uint8_t *board_file(const char *name, size_t *size);

void board_stop(void) __attribute__((noreturn));

#endif
