/* The little that MicroPython needs to know of the emulated board's hardware. */
#define mp_hal_pin_obj_t int

/* Nothing here interrupts on a key. */
static inline void mp_hal_set_interrupt_char(int character) {
    (void)character;
}
