/* What the glue of every native module is made with. The glue is the boundary between MicroPython
 * and the kernels, so it checks every buffer's type, length and alignment. */
#ifndef ICTUS_MODULE_H
#define ICTUS_MODULE_H

#include "py/dynruntime.h"

/* Begins a function that Python can call. Its arguments are args[0], args[1] and so on. */
#define FUNCTION(name)                                                                             \
    static mp_obj_t native_##name(size_t given __attribute__((unused)), const mp_obj_t *args)

/* Fills in a function's object and gives it its name in the module. Returns the next object. */
mp_obj_fun_builtin_var_t *export_function(mp_obj_fun_builtin_var_t *object, qstr name,
                                          mp_fun_var_t function, size_t arguments);

#define ICTUS_COUNT(qstr, name, arguments) +1
#define ICTUS_EXPORT(qstr, name, arguments)                                                        \
    next = export_function(next, qstr, native_##name, arguments);

/* Ends a module's glue. `functions` is a macro that applies its argument to each function's name in
 * Python, its name in C and its number of arguments. Objects that are filled in at import take less
 * than constant ones, each of which needs two relocations and an entry in a table of addresses. */
#define MODULE(functions)                                                                          \
    mp_obj_fun_builtin_var_t ictus_function_objects[functions(ICTUS_COUNT)];                       \
    mp_obj_t mpy_init(mp_obj_fun_bc_t *self, size_t n_args, size_t n_kw, mp_obj_t *args) {         \
        mp_obj_fun_builtin_var_t *next = ictus_function_objects;                                   \
        (void)n_args, (void)n_kw, (void)args;                                                      \
        MP_DYNRUNTIME_INIT_ENTRY                                                                   \
        functions(ICTUS_EXPORT) MP_DYNRUNTIME_INIT_EXIT                                            \
    }

/* Each of these raises ValueError if its argument will not do. */

void require(bool condition);

/* A size, count or offset: from 0 to under 2^20. */
int as_count(mp_obj_t object);

/* The start of a buffer of at least `least` bytes. */
void *open_buffer(mp_obj_t object, mp_buffer_info_t *buffer, mp_uint_t access, size_t least);

/* `length` bytes of a buffer, from `offset` on. */
uint8_t *span(mp_obj_t object, mp_uint_t access, int offset, int length);

/* An array("i") of at least `count` items. */
int32_t *samples(mp_obj_t object, mp_uint_t access, int count);

#endif
