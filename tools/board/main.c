/* The MicroPython port: its console, and imports from the image. */
#include "board.h"
#include "py/builtin.h"
#include "py/compile.h"
#include "py/gc.h"
#include "py/mperrno.h"
#include "py/mphal.h"
#include "py/runtime.h"
#include "py/stackctrl.h"
#include "py/stream.h"
#include "shared/runtime/gchelper.h"

extern uint8_t stack_bottom[], stack_top[], heap_start[];

int mp_hal_stdin_rx_chr(void) {
    while (!board_readable()) {
        board_wait(1);
    }
    return board_read();
}

mp_uint_t mp_hal_stdout_tx_strn(const char *text, size_t length) {
    for (size_t i = 0; i < length; i++) {
        board_write((uint8_t)text[i]);
    }
    return length;
}

uintptr_t mp_hal_stdio_poll(uintptr_t flags) {
    return (flags & MP_STREAM_POLL_RD && board_readable() ? MP_STREAM_POLL_RD : 0) |
           (flags & MP_STREAM_POLL_WR && board_writable() ? MP_STREAM_POLL_WR : 0);
}

/* A folder is in the image as an empty file whose name ends in a slash. */
mp_import_stat_t mp_import_stat(const char *path) {
    size_t size;
    VSTR_FIXED(folder, 128);
    vstr_printf(&folder, "%s/", path);
    if (board_file(vstr_null_terminated_str(&folder), &size)) {
        return MP_IMPORT_STAT_DIR;
    }
    return board_file(path, &size) ? MP_IMPORT_STAT_FILE : MP_IMPORT_STAT_NO_EXIST;
}

void mp_reader_new_file(mp_reader_t *reader, qstr path) {
    size_t size;
    const uint8_t *content = board_file(qstr_str(path), &size);
    if (!content) {
        mp_raise_OSError(MP_ENOENT);
    }
    mp_reader_new_mem(reader, content, size, 0);
}

mp_lexer_t *mp_lexer_new_from_file(qstr path) {
    mp_reader_t reader;
    mp_reader_new_file(&reader, path);
    return mp_lexer_new(path, reader);
}

/* The simulator puts its own `open` in this one's place. */
mp_obj_t mp_builtin_open(size_t count, const mp_obj_t *args, mp_map_t *keywords) {
    (void)count, (void)args, (void)keywords;
    mp_raise_OSError(MP_ENODEV);
}
MP_DEFINE_CONST_FUN_OBJ_KW(mp_builtin_open_obj, 1, mp_builtin_open);

void gc_collect(void) {
    gc_collect_start();
    gc_helper_collect_regs_and_stack();
    gc_collect_end();
}

void nlr_jump_fail(void *exception) {
    mp_obj_print_exception(&mp_plat_print, MP_OBJ_FROM_PTR(exception));
    board_stop();
}

int main(void) {
    size_t size;
    const uint32_t *heap_bytes = (const void *)board_file("heap", &size);
    mp_stack_set_top(stack_top);
    mp_stack_set_limit((mp_uint_t)(stack_top - stack_bottom) - 2048);
    gc_init(heap_start, heap_start + *heap_bytes);
    mp_init();
    mp_lexer_t *lexer = mp_lexer_new_from_file(qstr_from_str("boot.py"));
    mp_parse_compile_execute(lexer, MP_PARSE_FILE_INPUT, mp_globals_get(), mp_locals_get());
    return 0;
}
